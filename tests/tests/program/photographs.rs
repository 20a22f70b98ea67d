//! Photographs and masks as people have them.

use std::path::Path;

use imaging::files::decode_with_metadata;
use imaging::{Image, Samples};
use tests::{Sandbox, read_image, write_npy};

use crate::{number, sandbox};

/// The strokes in the pictures of `masks/`, which are 40×53.
const STROKE_PIXELS: usize = 269;

/// A folder with these pictures of the `imaging` crate, under their own file names.
fn sandbox_with(names: &[&str]) -> Sandbox {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../imaging/tests/data");
    let sandbox = sandbox();
    for name in names {
        sandbox.copy(folder.join(name), name.rsplit('/').next().unwrap());
    }
    sandbox
}

/// The number of pixels that `inpaint` fills in the camera, and its notes.
fn fill_camera(sandbox: &Sandbox, options: &str) -> (usize, String) {
    let (result, notes) = sandbox.run_noting(&format!(
        "inpaint camera.png {options} --preset fast -o x.png"
    ));
    (
        (number(&result["missing"]) * 40.0 * 53.0).round() as usize,
        notes,
    )
}

#[test]
fn metadata_passes_through_or_is_missed_aloud() {
    let sandbox = sandbox_with(&["photographs/tagged.webp"]);
    let (_, before) = decode_with_metadata(&sandbox.read("tagged.webp")).unwrap();
    let (_, notes) = sandbox.run_noting("inpaint tagged.webp -o x.png");
    let (_, after) = decode_with_metadata(&sandbox.read("x.png")).unwrap();
    assert_eq!(after.parts(), ["colour profile", "resolution", "EXIF"]);
    assert_eq!(after.profile(), before.profile());
    assert!(!notes.contains("left out"));

    let (_, notes) = sandbox.run_noting("inpaint tagged.webp -o x.bmp");
    assert!(notes.contains("colour profile and EXIF, which BMP cannot hold"));
    sandbox.refuses("inpaint tagged.webp -o x.gif", &["x.gif", ".png"]);
}

#[test]
fn a_cut_photograph_is_refused_by_name() {
    let sandbox = sandbox_with(&["photographs/baseline.jpg"]);
    sandbox.write("half.jpg", &sandbox.read("baseline.jpg")[..400]);
    sandbox.refuses("inpaint half.jpg -o x.png", &["half.jpg", "cut short"]);
}

#[test]
fn the_notes_say_what_was_taken_in_words_that_fit_the_mask() {
    let sandbox = sandbox_with(&[
        "quality/camera.png",
        "quality/gravel.png",
        "masks/hard.png",
        "masks/soft.png",
        "masks/painted.png",
        "masks/viridis.png",
    ]);
    let hard = read_image(sandbox.path("hard.png")).grey();
    let layer = hard
        .values()
        .iter()
        .flat_map(|&alpha| [0, alpha as u8])
        .collect();
    sandbox.write_image(
        "layer.png",
        &Image::new(40, 53, 2, Samples::U8(layer)).unwrap(),
    );

    for (options, words) in [
        ("--mask hard.png", "took white pixels"),
        ("--mask layer.png", "took opaque pixels"),
        ("--mask layer.png --holes black", "took opaque pixels"),
        ("--mask viridis.png", "took #fde724 pixels"),
        ("--mask painted.png", "painted copy"),
    ] {
        let (filled, notes) = fill_camera(&sandbox, options);
        assert_eq!(filled, STROKE_PIXELS, "{options}");
        assert!(notes.contains(words), "{options}");
    }
    let (soft, notes) = fill_camera(&sandbox, "--mask soft.png");
    assert!(notes.contains("soft edges"));
    let (grown, _) = fill_camera(&sandbox, "--mask hard.png --grow 3");
    assert!(STROKE_PIXELS < soft && soft < grown);
    sandbox.refuses(
        "inpaint camera.png --mask gravel.png -o y.png",
        &["gravel.png", "--holes"],
    );
}

#[test]
fn an_mri_mask_is_read_by_the_same_rules() {
    let sandbox = sandbox_with(&[
        "masks/quality75.jpg",
        "masks/viridis.png",
        "masks/figure.png",
    ]);
    for name in ["quality75.jpg", "viridis.png"] {
        let result = sandbox.run(&format!("mri score {name} --samples 1 --max-iterations 1"));
        assert_eq!(result["points"], STROKE_PIXELS);
    }
    sandbox.refuses("mri score figure.png", &["figure.png", "one pixel a point"]);
}

#[test]
fn infinite_pixels_are_holes_with_or_without_a_mask() {
    let sandbox = sandbox();
    let level = |pixel: usize| if pixel == 40 { f64::INFINITY } else { 0.5 };
    write_npy(sandbox.path("a.npy"), &[16, 16], (0..256).map(level));
    write_npy(
        sandbox.path("m.npy"),
        &[16, 16],
        (0..256).map(|pixel| pixel == 7),
    );
    for options in ["", "--mask m.npy"] {
        sandbox.run(&format!("inpaint a.npy {options} -o x.tif"));
        assert_eq!(read_image(sandbox.path("x.tif")).get(40, 0), 0.5);
    }
}

#[test]
fn floats_from_0_to_1_are_compared_on_the_scale_of_a_picture() {
    let sandbox = sandbox_with(&["quality/camera.png"]);
    let grey = read_image(sandbox.path("camera.png")).grey();
    write_npy(
        sandbox.path("unit.npy"),
        &[40, 53],
        grey.values().iter().map(|level| level / 255.0),
    );
    let (result, notes) = sandbox.run_noting("compare camera.png unit.npy");
    assert!(result["psnr"].is_null());
    assert!(notes.contains("from 0 to 1"));
}
