//! The inpainter.

use std::sync::Mutex;

use dictlearn::imaging::{Image, Mask, Plane, Samples, psnr};
use dictlearn::{Inpainter, Preset, bundled_dictionary};
use test_support::{distance, on_threads, seed, uniforms};

use crate::support::{assert_above, assert_below, photograph, text_mask};

const PAPER: Preset = Preset::Paper(6);
const PRESETS: [Preset; 3] = [Preset::Best, Preset::Fast, PAPER];

/// Inpaints, sparing the paper's preset its long learning.
fn inpaint(preset: Preset, image: &Image, mask: &Mask) -> Image {
    let dictionary = bundled_dictionary();
    let mut inpainter = Inpainter::new().preset(preset).seed(seed(0));
    if preset == PAPER {
        inpainter = inpainter.dictionary(dictionary.as_ref());
    }
    inpainter.inpaint(image, mask).unwrap()
}

fn inpaint_grey(preset: Preset, plane: &Plane, mask: &Mask) -> Plane {
    inpaint(preset, &Image::from(plane), mask).grey()
}

/// A square image from a function of (pixel, channel).
fn image_from_fn(side: usize, channels: usize, value: impl Fn(usize, usize) -> f64) -> Image {
    let samples = (0..side * side * channels).map(|at| value(at / channels, at % channels));
    Image::new(side, side, channels, Samples::F64(samples.collect())).unwrap()
}

#[test]
fn each_stage_earns_its_time() {
    let truth = photograph("brick", 128);
    let mask = text_mask(128);
    let quality = |preset| psnr(&truth, &inpaint_grey(preset, &truth, &mask), 255.0).unwrap();
    let fast = quality(Preset::Fast);
    assert_above("PSNR of the fast preset", fast, 36.0);
    assert_above("gain of the best preset", quality(Preset::Best) - fast, 1.0);
}

#[test]
fn known_pixels_keep_their_bits_and_hidden_ones_have_no_effect() {
    const SIDE: usize = 48;
    let planes = ["camera", "brick", "courtyard", "room"].map(|name| photograph(name, SIDE));
    let mask = text_mask(SIDE);
    // Sevenths have no exact form in single precision.
    let value = |pixel: usize, channel: usize| planes[channel].values()[pixel] / 7.0;
    for channels in 1..=4 {
        let hiding = |hidden: f64| {
            image_from_fn(SIDE, channels, |pixel, channel| {
                if mask.known()[pixel] {
                    value(pixel, channel)
                } else {
                    hidden
                }
            })
        };
        for preset in PRESETS {
            let filled = on_threads(1, || inpaint(preset, &hiding(0.0), &mask));
            assert_eq!(
                filled,
                on_threads(3, || inpaint(preset, &hiding(f64::NAN), &mask))
            );
            for pixel in (0..SIDE * SIDE).filter(|&pixel| mask.known()[pixel]) {
                for channel in 0..channels {
                    assert_eq!(filled.get(pixel, channel), value(pixel, channel));
                }
            }
        }
    }
}

#[test]
fn colour_channels_stay_in_step() {
    let plane = photograph("brick", 64);
    let tint = [1.0, 0.5, 0.25];
    let tinted = image_from_fn(64, 3, |pixel, channel| {
        tint[channel] * plane.values()[pixel]
    });
    let filled = inpaint(Preset::Best, &tinted, &text_mask(64));

    let red = filled.plane(0);
    assert_above("PSNR of red", psnr(&plane, &red, 255.0).unwrap(), 36.0);
    let twice_green: Vec<f64> = filled
        .plane(1)
        .values()
        .iter()
        .map(|green| 2.0 * green)
        .collect();
    assert_below(
        "error of the tint",
        distance(red.values(), &twice_green),
        0.5,
    );
}

#[test]
fn a_hole_wider_than_a_patch_is_filled_from_its_rim() {
    let ramp = Plane::from_fn(72, 72, |row, col| 60.0 + row as f64 + 0.5 * col as f64);
    let hole = 22..50;
    let mask = Mask::from_fn(72, 72, |row, col| {
        !hole.contains(&row) || !hole.contains(&col)
    });
    // The best constant misses by 20.25. The paper's decoder cannot go beyond a patch's values.
    for (preset, bound) in [(Preset::Best, 15.0), (Preset::Fast, 15.0), (PAPER, 20.0)] {
        let error = distance(inpaint_grey(preset, &ramp, &mask).values(), ramp.values());
        assert_below(&format!("error of {preset:?} on a ramp"), error, bound);
    }
}

#[test]
fn most_pixels_may_be_missing() {
    let truth = photograph("camera", 96);
    let draws = uniforms(96 * 96, 1);
    let mask = Mask::from_fn(96, 96, |row, col| draws[row * 96 + col] < 0.2);
    let filled = inpaint_grey(Preset::Best, &truth, &mask);
    assert_above(
        "PSNR from a fifth of the pixels",
        psnr(&truth, &filled, 255.0).unwrap(),
        22.0,
    );
}

#[test]
fn any_size_works_down_to_one_known_pixel() {
    for (height, width) in [(1, 2), (3, 50), (8, 8), (9, 41), (45, 33)] {
        let flat = Plane::from_fn(height, width, |_, _| 42.0);
        let mask = Mask::from_fn(height, width, |row, col| row == 0 && col == 0);
        for preset in PRESETS {
            if preset == PAPER && height < 8 {
                continue;
            }
            let error = distance(inpaint_grey(preset, &flat, &mask).values(), flat.values());
            assert!(error < 1e-6, "{height}×{width} {preset:?}");
        }
    }
}

#[test]
fn progress_rises_from_nothing_to_the_plan() {
    let image = Image::from(&photograph("camera", 24));
    for preset in [Preset::Best, Preset::Fast] {
        let reports = Mutex::new(Vec::new());
        let record = |done, planned| reports.lock().unwrap().push((done, planned));
        let inpainter = Inpainter::new().preset(preset).progress(&record);
        inpainter.inpaint(&image, &text_mask(24)).unwrap();

        let reports = reports.into_inner().unwrap();
        let (_, planned) = reports[0];
        assert_eq!(reports[0], (0, planned));
        assert_eq!(reports.last(), Some(&(planned, planned)));
        assert!(reports.is_sorted());
    }
}

#[test]
fn the_colour_under_transparent_pixels_reaches_no_hole_and_stays_as_it_is() {
    const SIDE: usize = 32;
    const VISIBLE: [f64; 4] = [200.0, 180.0, 60.0, 255.0];
    // The hole borders the clear columns.
    let is_clear = |pixel: usize| pixel % SIDE < 8;
    let mask = Mask::from_fn(SIDE, SIDE, |row, col| {
        !(10..22).contains(&row) || !(8..12).contains(&col)
    });
    for (hidden, alpha) in [(0.0, 0.0), (255.0, 2.0)] {
        let cutout = image_from_fn(SIDE, 4, |pixel, channel| match (is_clear(pixel), channel) {
            (false, _) => VISIBLE[channel],
            (true, 3) => alpha,
            (true, _) => hidden,
        });
        for preset in PRESETS {
            let filled = inpaint(preset, &cutout, &mask);
            for colour in 0..3 {
                let error = distance(filled.plane(colour).values(), cutout.plane(colour).values());
                assert_below("the largest error of a colour", error, 0.5);
            }
        }
    }
}

#[test]
fn the_papers_preset_continues_a_ramp_too_small_to_learn_from() {
    let ramp = Plane::from_fn(10, 40, |row, col| (50 + 3 * row + 2 * col) as f64);
    let mask = Mask::from_fn(10, 40, |row, col| ![(0, 6), (5, 3)].contains(&(row, col)));
    let inpainter = Inpainter::new().preset(Preset::paper()).seed(seed(0));
    let filled = inpainter
        .inpaint(&Image::from(&ramp), &mask)
        .unwrap()
        .grey();
    assert_below(
        "the largest error",
        distance(filled.values(), ramp.values()),
        1.0,
    );
}
