//! `inpaint`, `learn` and `compare`.

use faer::Mat;
use imaging::{Image, Samples};
use tests::{Sandbox, assert_close, bundled, photograph, read_image, read_matrix, seed, text_mask};

use crate::{number, sandbox, seeded_sandbox};

const SIDE: usize = 64;
const AREA: usize = SIDE * SIDE;

/// Settings with which learning takes a moment.
const BRIEF_LEARNING: &str = "--mask black.png --patch 4 --iterations 6 --sparsity 3";

/// An 8-bit grey image with the level `level(pixel)`, where pixels count row by row.
fn grey_image(level: impl Fn(usize) -> u8) -> Image {
    let levels = (0..AREA).map(level).collect();
    Image::new(SIDE, SIDE, 1, Samples::U8(levels)).unwrap()
}

/// A 12×12 image, which is just large enough for SSIM, in which every pixel is `pixel`.
fn flat_16_bit_image(pixel: [u16; 3]) -> Image {
    Image::new(12, 12, 3, Samples::U16(pixel.repeat(12 * 12))).unwrap()
}

/// The 8-bit levels of a photograph of bricks.
fn bricks() -> Vec<u8> {
    let plane = photograph("brick", SIDE);
    plane.values().iter().map(|&level| level as u8).collect()
}

/// Which pixels lie outside the text of the bundled mask.
fn known_pixels() -> Vec<bool> {
    text_mask(SIDE).known().to_vec()
}

/// A sandbox with a photograph, its damaged copy, and masks with black and with white holes.
fn sandbox_with_damaged_photo() -> Sandbox {
    let levels = bricks();
    let known = known_pixels();
    let photo = grey_image(|pixel| levels[pixel]);
    let damaged = grey_image(|pixel| if known[pixel] { levels[pixel] } else { 0 });
    let black_holes = grey_image(|pixel| if known[pixel] { 255 } else { 0 });
    let white_holes = grey_image(|pixel| if known[pixel] { 0 } else { 255 });

    let sandbox = seeded_sandbox();
    sandbox.write_image("photo.png", &photo);
    sandbox.write_image("damaged.png", &damaged);
    sandbox.write_image("black.png", &black_holes);
    sandbox.write_image("white.png", &white_holes);
    sandbox
}

#[track_caller]
fn psnr(sandbox: &Sandbox, arguments: &str) -> f64 {
    number(&sandbox.run(&format!("compare {arguments}"))["psnr"])
}

/// Inpaints `image`, whose absent pixels are those under the text mask, and checks every sample.
#[track_caller]
fn assert_absent_pixels_are_filled(sandbox: &Sandbox, name: &str, image: &Image) {
    sandbox.write_image(name, image);
    sandbox.run(&format!("inpaint {name} --preset fast -o filled-{name}"));

    let filled = read_image(sandbox.path(&format!("filled-{name}")));
    assert_eq!(filled.channels(), image.channels());
    assert_eq!(filled.white(), image.white());
    for (pixel, known) in known_pixels().into_iter().enumerate() {
        for channel in 0..image.channels() {
            if known {
                assert_eq!(filled.get(pixel, channel), image.get(pixel, channel));
            } else {
                assert!(filled.get(pixel, channel) > 0.0);
            }
        }
    }
}

#[test]
fn the_result_depends_on_neither_the_masks_colour_nor_what_it_hides() {
    let sandbox = sandbox_with_damaged_photo();
    let (result, notes) = sandbox.run_noting("inpaint damaged.png --mask black.png -o a.png");
    assert!(notes.contains("took black") && notes.contains("blank"));
    let holes = text_mask(SIDE).holes();
    assert_eq!(number(&result["missing"]), holes as f64 / AREA as f64);
    assert!(psnr(&sandbox, "photo.png a.png") > 36.0);

    sandbox.write_image("noisy.jpg", &read_image(sandbox.path("white.png")));
    for (inputs, has_grey_pixels) in [
        ("photo.png --mask white.png", false),
        (
            "damaged.png --mask white.png --holes white --threads 1",
            false,
        ),
        ("damaged.png --mask noisy.jpg", true),
    ] {
        let (_, notes) = sandbox.run_noting(&format!("inpaint {inputs} -o b.png"));
        assert_eq!(notes.contains("thresholded"), has_grey_pixels, "{inputs}");
        assert_eq!(sandbox.read("a.png"), sandbox.read("b.png"), "{inputs}");
    }
}

#[test]
fn a_mask_of_one_colour_has_no_holes_unless_that_colour_is_named() {
    let sandbox = sandbox_with_damaged_photo();
    sandbox.write_image("blank.png", &grey_image(|_| 255));

    let (_, notes) = sandbox.run_noting("inpaint photo.png --mask blank.png -o same.png");
    assert!(notes.contains("no hole"));
    assert_eq!(sandbox.read("same.png"), sandbox.read("photo.png"));

    sandbox.refuses(
        "inpaint photo.png --mask blank.png --holes white -o x.png",
        &["blank.png", "4096"],
    );
}

#[test]
fn a_mask_of_another_size_or_of_no_clear_colour_is_refused() {
    let sandbox = sandbox_with_damaged_photo();
    sandbox.copy(bundled("masks/text.png"), "large.png");
    sandbox.refuses(
        "inpaint photo.png --mask large.png -o x.png",
        &["64×64 and 512×512"],
    );

    let stripes = grey_image(|pixel| if pixel % 2 == 0 { 0 } else { 255 });
    sandbox.write_image("half.png", &stripes);
    sandbox.refuses("inpaint photo.png --mask half.png -o x.png", &["--holes"]);
}

#[test]
fn transparent_pixels_are_holes_and_16_bit_colour_survives() {
    let mut samples = Vec::new();
    for (level, known) in bricks().into_iter().zip(known_pixels()) {
        for _colour in 0..3 {
            // The low bits vary, so that a pass through 8 bits would show.
            let low_bits = (samples.len() % 7) as u16;
            samples.push(250 * u16::from(level) + low_bits);
        }
        samples.push(if known { u16::MAX } else { 0 });
    }
    let image = Image::new(SIDE, SIDE, 4, Samples::U16(samples)).unwrap();
    assert_absent_pixels_are_filled(&seeded_sandbox(), "deep.png", &image);
}

#[test]
fn nan_pixels_are_holes_and_floats_survive() {
    let mut samples = Vec::new();
    for (level, known) in bricks().into_iter().zip(known_pixels()) {
        // The scale is far from both 1 and 255.
        let value = f32::from(level) / 3e5;
        samples.push(if known { value } else { f32::NAN });
    }
    let image = Image::new(SIDE, SIDE, 1, Samples::F32(samples)).unwrap();

    let sandbox = seeded_sandbox();
    assert_absent_pixels_are_filled(&sandbox, "float.tif", &image);
    sandbox.refuses("inpaint float.tif -o x.png", &["floating-point", "TIFF"]);
    sandbox.refuses("compare filled-float.tif filled-float.tif", &["--range"]);
}

#[test]
fn compare_calls_equal_images_infinite_and_refuses_unequal_sizes() {
    let sandbox = sandbox_with_damaged_photo();
    let result = sandbox.run("compare photo.png photo.png");
    assert!(result["psnr"].is_null());
    assert_eq!(result["ssim"], 1.0);

    sandbox.write_image("small.png", &flat_16_bit_image([1000; 3]));
    sandbox.refuses("compare photo.png small.png", &["64×64 and 12×12"]);
}

#[test]
fn compare_takes_the_range_from_the_type_unless_it_is_given() {
    let sandbox = sandbox();
    // At an error of 1, PSNR is 20 log₁₀ of the range.
    sandbox.write_image("a.png", &flat_16_bit_image([1000; 3]));
    sandbox.write_image("b.png", &flat_16_bit_image([1001; 3]));
    let expected = 20.0 * 65_535_f64.log10();
    assert_close(psnr(&sandbox, "a.png b.png"), expected, 1e-6);
    assert_close(psnr(&sandbox, "a.png b.png --range 10"), 20.0, 1e-6);
}

#[test]
fn compare_brings_an_image_to_the_depth_and_colours_of_the_reference() {
    let sandbox = sandbox();
    let grey = Image::new(12, 12, 1, Samples::U8(vec![100; 12 * 12])).unwrap();
    sandbox.write_image("grey.png", &grey);
    let tinted = flat_16_bit_image([130, 100, 100].map(|level| 257 * level));
    sandbox.write_image("tinted.png", &tinted);

    // One colour in three is off by 30 levels of 255.
    let mean_squared_error = 30.0 * 30.0 / 3.0;
    let expected = 10.0 * f64::log10(255.0 * 255.0 / mean_squared_error);
    assert_close(psnr(&sandbox, "grey.png tinted.png"), expected, 1e-9);
}

#[test]
fn learn_lowers_the_loss_and_writes_a_trace_and_a_picture() {
    let sandbox = sandbox_with_damaged_photo();
    let result = sandbox.run(&format!(
        "learn damaged.png {BRIEF_LEARNING} --trace trace.csv --picture atoms.png -o d.npy"
    ));
    assert!(number(&result["loss"]) < 0.5 * number(&result["trace"]["loss"][0]));
    assert!(number(&result["mstar"]) > 0.9);

    // The start has a row too.
    assert_eq!(sandbox.text("trace.csv").lines().count(), 7);
    // 32 atoms take six tiles a side, each of 4 pixels between lines of 1, all enlarged 4 times.
    assert_eq!(read_image(sandbox.path("atoms.png")).size(), (124, 124));
}

#[test]
fn a_learned_dictionary_depends_on_neither_the_depth_nor_what_the_mask_hides() {
    let sandbox = sandbox_with_damaged_photo();
    let deep_levels = bricks().into_iter().map(|level| 257 * u16::from(level));
    let deep = Image::new(SIDE, SIDE, 1, Samples::U16(deep_levels.collect())).unwrap();
    sandbox.write_image("folder/deep.png", &deep);

    sandbox.run(&format!("learn damaged.png {BRIEF_LEARNING} -o a.npy"));
    sandbox.run(&format!("learn folder {BRIEF_LEARNING} -o b.npy"));
    assert_eq!(sandbox.read("a.npy"), sandbox.read("b.npy"));
}

#[test]
fn a_learned_dictionary_serves_inpaint() {
    // The paper's decoder varies by 1.6 dB with the dictionary's seed, so several are averaged.
    const DICTIONARIES: u64 = 4;
    let inpaint = "inpaint damaged.png --mask black.png --dictionary d.npy";
    // The default sparsity suits 8×8 patches, and would overfit these 4×4 ones.
    let paper = "--preset paper --sparsity 2";

    let mut paper_total = 0.0;
    for index in 0..DICTIONARIES {
        let sandbox = sandbox_with_damaged_photo().with_seed(seed(index));
        sandbox.run(&format!("learn damaged.png {BRIEF_LEARNING} -o d.npy"));

        sandbox.run(&format!("{inpaint} -o best.png"));
        assert!(psnr(&sandbox, "photo.png best.png") > 36.0);

        sandbox.run(&format!("{inpaint} {paper} -o paper.png"));
        paper_total += psnr(&sandbox, "photo.png paper.png");
    }
    assert!(paper_total / DICTIONARIES as f64 > 25.0);
}

#[test]
fn learn_continues_from_a_dictionary_and_takes_its_shape() {
    let sandbox = sandbox_with_damaged_photo();
    let first = sandbox.run(&format!("learn damaged.png {BRIEF_LEARNING} -o a.npy"));
    let options = "--mask black.png --sparsity 3 --iterations 1";
    let second = sandbox.run(&format!(
        "learn damaged.png {options} --start a.npy -o b.npy"
    ));
    let loss = number(&first["loss"]);
    assert_close(number(&second["trace"]["loss"][0]), loss, 1e-6 * loss);
    assert_eq!(read_matrix::<f64>(sandbox.path("b.npy")).shape(), (16, 32));

    sandbox.write_matrix("tall.npy", Mat::full(32, 16, 1.0).as_ref());
    let refuses = |options: &str, words: &[&str]| {
        sandbox.refuses(&format!("learn photo.png {options} -o x.npy"), words);
    };
    refuses("--start tall.npy", &["tall.npy", "32×16", "square patch"]);
    refuses("--start a.npy --patch 8", &["a.npy", "16×32", "64 values"]);
    refuses("--start a.npy --atoms 40", &["32 atoms", "--atoms is 40"]);
}

#[test]
fn learn_refuses_one_file_for_two_outputs_and_too_few_atoms() {
    let sandbox = sandbox_with_damaged_photo();
    sandbox.refuses(
        "learn photo.png --trace ./x.npy -o x.npy",
        &["x.npy", "two outputs"],
    );
    sandbox.refuses(
        "learn photo.png --method mstar --atoms 64 -o x.npy",
        &["--atoms is 64", "null space"],
    );
}

#[test]
fn learn_takes_signals_with_gaps() {
    let grass = photograph("grass", 200);
    let signals = Mat::from_fn(10, 200, |row, col| {
        let is_gap = (7 * row + col) % 9 == 0;
        if is_gap { f64::NAN } else { grass[(row, col)] }
    });
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("signals.npy", signals.as_ref());

    let options = "--method ink-svd --atoms 14 --sparsity 2 --iterations 5";
    let result = sandbox.run(&format!("learn --signals signals.npy {options} -o d.npy"));
    assert!(number(&result["coherence"]) < 0.8001);
    assert_eq!(read_matrix::<f64>(sandbox.path("d.npy")).shape(), (10, 14));
}
