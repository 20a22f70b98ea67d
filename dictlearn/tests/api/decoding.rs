//! The paper's patch decoder.

use dictlearn::faer::Mat;
use dictlearn::imaging::{Averager, Mask, PatchGrid, Plane};
use dictlearn::{Omp, Signals, bundled_dictionary};
use test_support::distance;

use crate::support::{bundled_decoder, photograph, text_mask};

/// The mean of the fits of all patches, each coded on its known pixels.
fn mean_of_masked_fits(plane: &Plane, mask: &Mask, sparsity: usize) -> Plane {
    let grid = PatchGrid::new(plane.size(), 8).unwrap();
    let pixel = |entry, patch| grid.pixel(grid.corner(patch), entry);
    let values = Mat::from_fn(64, grid.count(), |i, j| plane.values()[pixel(i, j)]);
    let known = Mat::from_fn(64, grid.count(), |i, j| mask.known()[pixel(i, j)]);
    let signals = Signals::masked(values.as_ref(), known.as_ref()).unwrap();

    let dictionary = bundled_dictionary();
    let codes = Omp::new(dictionary.as_ref())
        .unwrap()
        .code(&signals, sparsity)
        .unwrap();
    let fits = &dictionary * codes.to_matrix();
    let mut averager = Averager::new(grid);
    for patch in 0..grid.count() {
        averager.add(grid.corner(patch), fits.col_as_slice(patch));
    }
    averager.finish()
}

#[test]
fn the_decoder_averages_the_masked_codes_of_all_patches() {
    let plane = photograph("camera", 40);
    let mask = text_mask(40);
    assert!(mask.holes() > 100);
    let sparsities = [3, 9];
    let fills = bundled_decoder()
        .inpaint(&plane, &mask, &sparsities)
        .unwrap();
    for (index, sparsity) in sparsities.into_iter().enumerate() {
        let mut expected = mean_of_masked_fits(&plane, &mask, sparsity);
        for pixel in (0..40 * 40).filter(|&pixel| mask.known()[pixel]) {
            expected.values_mut()[pixel] = plane.values()[pixel];
        }
        assert!(distance(fills.image(index).unwrap().values(), expected.values()) < 1e-7);
    }
    assert_eq!(fills.image(sparsities.len()), None);
}

#[test]
fn a_wide_hole_is_filled_at_each_sparsity_as_if_it_were_the_only_one() {
    let plane = photograph("camera", 40);
    let mask = Mask::from_fn(40, 40, |row, col| {
        !(10..30).contains(&row) || !(12..28).contains(&col)
    });
    let decoder = bundled_decoder();
    let together = decoder.inpaint(&plane, &mask, &[2, 5]).unwrap();
    for (index, sparsity) in [2, 5].into_iter().enumerate() {
        let alone = decoder.inpaint(&plane, &mask, &[sparsity]).unwrap();
        assert_eq!(together.image(index), alone.image(0));
    }
}

#[test]
fn images_filled_together_have_the_bits_that_they_have_alone() {
    let planes = ["camera", "room", "brick", "courtyard"].map(|name| photograph(name, 40));
    // The square hides whole patches, and the stripes more than half of each.
    let square = Mask::from_fn(40, 40, |row, col| row.max(col) > 13);
    let stripes = Mask::from_fn(40, 40, |_, col| col % 8 > 2);
    // Four images at 40 atoms use more rows of the Gram matrix than it has, so it is tabulated.
    let sparsities = [3, 40];
    let decoder = bundled_decoder();
    for mask in [text_mask(40), square, stripes] {
        let together = decoder.inpaint_each(&planes.each_ref(), &mask, &sparsities);
        for (fills, plane) in together.unwrap().iter().zip(&planes) {
            let alone = decoder.inpaint(plane, &mask, &sparsities).unwrap();
            assert_eq!(
                [fills.image(0), fills.image(1)],
                [alone.image(0), alone.image(1)]
            );
        }
    }
    let mask = text_mask(40);
    assert!(decoder.inpaint_each(&[], &mask, &[1]).unwrap().is_empty());
    let mixed = [&planes[0], &photograph("room", 39)];
    assert!(decoder.inpaint_each(&mixed, &mask, &[1]).is_err());
}

#[test]
fn compression_with_every_atom_is_exact_at_any_size() {
    let plane = photograph("camera", 29);
    let results = bundled_decoder().compress(&plane, &[2, 64]).unwrap();
    assert!(distance(results[0].values(), plane.values()) > 1.0);
    assert!(distance(results[1].values(), plane.values()) < 1e-6);
}
