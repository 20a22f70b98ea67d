//! The smallest sizes. Each call must end, with a sound result or a typed error.

use dictlearn::faer::{Mat, mat};
use dictlearn::imaging::{Image, Mask, Plane};
use dictlearn::{
    Alternation, Error, Inpainter, Learner, Method, Omp, PatchDecoder, Preset, Signals, StiefelSgd,
};
use test_support::{assert_close, distance, gaussian_matrix, seed, uniforms};

use crate::support::{longest_column, methods, random_known};

/// Heights and widths, from no pixel to a little more than the paper's patch.
const SIZES: [(usize, usize); 9] = [
    (0, 0),
    (0, 3),
    (1, 1),
    (1, 6),
    (6, 1),
    (2, 2),
    (3, 7),
    (8, 8),
    (9, 14),
];

/// Values between 10 and 20.
fn random_plane(height: usize, width: usize) -> Plane {
    let draws = uniforms(height * width, 0);
    Plane::from_fn(height, width, |row, col| {
        10.0 + 10.0 * draws[row * width + col]
    })
}

/// Masks with one known pixel, one hole, a known column, and a chequerboard.
fn masks(height: usize, width: usize) -> [Mask; 4] {
    [
        Mask::from_fn(height, width, |row, col| row + col == 0),
        Mask::from_fn(height, width, |row, col| row + col > 0),
        Mask::from_fn(height, width, |_, col| col == 0),
        Mask::from_fn(height, width, |row, col| (row + col) % 2 == 0),
    ]
}

fn decoder(side: usize, atoms: usize) -> PatchDecoder {
    let dictionary = gaussian_matrix(side * side, atoms, 1);
    PatchDecoder::new(Omp::new(dictionary.as_ref()).unwrap()).unwrap()
}

#[test]
fn patches_of_one_pixel_compress_but_cannot_fill_a_hole() {
    let plane = random_plane(3, 4);
    let decoder = decoder(1, 3);
    let one_hole = Mask::from_fn(3, 4, |row, col| (row, col) != (1, 1));
    let error = decoder.inpaint(&plane, &one_hole, &[1]).unwrap_err();
    assert!(
        error.to_string().starts_with("the length of an atom is 1,"),
        "{error}"
    );

    let no_hole = Mask::from_fn(3, 4, |_, _| true);
    let fills = decoder.inpaint(&plane, &no_hole, &[1]).unwrap();
    assert_eq!(fills.image(0).unwrap(), plane);
    let compressed = decoder.compress(&plane, &[1]).unwrap();
    assert!(distance(compressed[0].values(), plane.values()) < 1e-12);
}

#[test]
fn the_decoder_spreads_a_single_known_pixel_unchanged() {
    let plane = random_plane(9, 14);
    let mask = Mask::from_fn(9, 14, |row, col| row + col == 0);
    for side in [2, 3, 8] {
        let fills = decoder(side, 5).inpaint(&plane, &mask, &[2]).unwrap();
        for &value in fills.image(0).unwrap().values() {
            assert_close(value, plane[(0, 0)], 1e-12);
        }
    }
}

#[test]
fn the_decoder_ends_on_any_small_image() {
    for (side, atoms) in [(2, 1), (2, 7), (3, 2), (8, 1)] {
        let decoder = decoder(side, atoms);
        for (height, width) in SIZES {
            let plane = random_plane(height, width);
            let fits = height.min(width) >= side;
            assert_eq!(decoder.compress(&plane, &[1, usize::MAX]).is_ok(), fits);
            for mask in masks(height, width) {
                let result = decoder.inpaint(&plane, &mask, &[1, usize::MAX]);
                if fits {
                    let filled = result.unwrap().image(1).unwrap();
                    assert!(filled.values().iter().all(|value| value.is_finite()));
                } else {
                    assert!(matches!(result, Err(Error::Image(_))));
                }
            }
        }
    }
}

#[test]
fn the_inpainter_fills_any_small_image_within_the_known_range() {
    for (side, atoms) in [(2, 1), (3, 20), (9, 2)] {
        let dictionary = gaussian_matrix(side * side, atoms, 1);
        for preset in [Preset::Best, Preset::Fast, Preset::paper()] {
            let inpainter = Inpainter::new()
                .preset(preset)
                .dictionary(dictionary.as_ref());
            for (height, width) in SIZES {
                let image = Image::from(&random_plane(height, width));
                for mask in masks(height, width) {
                    match inpainter.inpaint(&image, &mask) {
                        Ok(filled) => {
                            let filled = filled.grey();
                            assert!(
                                filled
                                    .values()
                                    .iter()
                                    .all(|value| (10.0..=20.0).contains(value))
                            );
                        }
                        Err(Error::NothingKnown) => assert!(!mask.known().contains(&true)),
                        Err(Error::Image(_)) => {
                            assert!(preset == Preset::paper() && height.min(width) < side)
                        }
                        Err(error) => panic!("{height}×{width}, {preset:?}: {error}"),
                    }
                }
            }
        }
    }
}

#[test]
fn the_inpainter_refuses_atoms_that_are_no_patches() {
    let image = Image::from(&random_plane(9, 14));
    let [mask, ..] = masks(9, 14);
    for (rows, cols) in [(0, 0), (1, 3), (4, 0), (5, 3)] {
        let dictionary = Mat::ones(rows, cols);
        for preset in [Preset::Best, Preset::Fast, Preset::paper()] {
            let inpainter = Inpainter::new()
                .preset(preset)
                .dictionary(dictionary.as_ref());
            assert!(matches!(
                inpainter.inpaint(&image, &mask),
                Err(Error::Setting { .. })
            ));
        }
    }
}

#[test]
fn patches_have_any_side_and_count_that_fit() {
    for (height, width) in SIZES {
        let image = Image::from(&random_plane(height, width));
        for side in [0, 1, 2, usize::MAX] {
            for count in [0, 1, usize::MAX] {
                let result = Signals::patches(&image, None, side, count, seed(0));
                if side == 0 || side > height.min(width) {
                    assert!(matches!(result, Err(Error::Image(_))));
                } else {
                    let all = (height - side + 1) * (width - side + 1);
                    assert_eq!(result.unwrap().count(), count.min(all));
                }
            }
        }
    }
}

#[test]
fn no_signals_give_no_codes_and_no_dictionary() {
    let signals = Signals::empty(1).unwrap();
    let codes = Omp::new(mat![[2.0]].as_ref())
        .unwrap()
        .code(&signals, 3)
        .unwrap();
    assert_eq!(codes.to_matrix().shape(), (1, 0));
    for method in methods() {
        assert_eq!(Learner::new(method).fit(&signals), Err(Error::NothingKnown));
    }
}

#[test]
fn learners_keep_their_scale_at_the_smallest_sizes() {
    for (dimension, atoms, count) in [
        (1, 1, 1),
        (1, 2, 1),
        (1, 5, 9),
        (2, 1, 4),
        (2, 3, 1),
        (2, 9, 6),
    ] {
        let values = gaussian_matrix(dimension, count, 0);
        let mut known = random_known(dimension, count, 0.7, 1);
        known[(0, 0)] = true;
        let signals = Signals::masked(values.as_ref(), known.as_ref()).unwrap();
        for method in methods() {
            let on_plain_mstar = matches!(method, Method::Mstar(..) | Method::DirectMstar(_));
            for constant_atom in [false, true] {
                let learner = Learner::new(method)
                    .atoms(atoms)
                    .sparsity(usize::MAX)
                    .iterations(3)
                    .constant_atom(constant_atom)
                    .seed(seed(2));
                let result = learner.fit(&signals);
                if on_plain_mstar && atoms <= dimension {
                    assert!(matches!(result, Err(Error::Setting { .. })));
                    continue;
                }
                let dictionary = result.unwrap().dictionary;
                assert!(dictionary.is_all_finite());
                assert_close(longest_column(&dictionary), 1.0, 1e-6);
                if !on_plain_mstar {
                    for atom in dictionary.col_iter() {
                        assert_close(atom.norm_l2(), 1.0, 1e-6);
                    }
                }
            }
        }
    }
}

#[test]
fn the_descents_stay_orthonormal_at_the_smallest_sizes() {
    let sgd = StiefelSgd::new(5, 0.01);
    for (rows, cols) in [(0, 1), (0, 3), (1, 2), (1, 5), (4, 5)] {
        for a in [gaussian_matrix(rows, cols, 0), Mat::zeros(rows, cols)] {
            let f = Alternation::new()
                .sgd(sgd)
                .descend(a.as_ref(), seed(0))
                .unwrap();
            let identity = Mat::<f64>::identity(cols - rows, cols - rows);
            assert!(
                (f.transpose() * &f - identity).norm_max() < 1e-12,
                "{rows}×{cols}"
            );
        }
    }
    for (rows, cols) in [(0, 0), (3, 0), (1, 1)] {
        let start = Mat::identity(rows, cols);
        let end = sgd.minimise(start.clone(), &mut |_, _, mut gradient| {
            gradient.fill(1.0);
            Ok(())
        });
        assert_eq!(end.unwrap(), start);
    }
}
