//! Bad input is refused, with a message that gives the value.

use mri_sampling::{
    Baseline, Budget, Candidates, Complex64, Criterion, Designer, Error, Grid, Mask, Model,
    Reconstructor, Solver, Wavelet, WaveletTransform, Weighting, add_noise, basis_pursuit,
    simulate, to_image, with_smooth_phase,
};

use crate::common::{full_mask, grid};

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, message: &str) {
    match result {
        Ok(_) => panic!("accepted, where this was expected: {message}"),
        Err(error) => assert_eq!(error.to_string(), message),
    }
}

#[test]
fn grids_and_arrays_of_the_wrong_size() {
    assert_refused(
        Grid::new(0, 4),
        "the grid's height is 0, but must be from 1 to 32768",
    );
    assert_refused(
        Grid::new(4, 32_769),
        "the grid's width is 32769, but must be from 1 to 32768",
    );

    let small = grid(2, 3);
    let mask = full_mask(small);
    let haar = WaveletTransform::new(small, Wavelet::Haar, None);
    let mut short = [Complex64::ZERO; 5];
    let image = "the image has 5 entries, but the grid needs 6";
    let kspace = "the k-space has 5 entries, but the grid needs 6";
    assert_refused(simulate(&short, &mask), image);
    assert_refused(with_smooth_phase(small, &[0.0; 5], 0), image);
    assert_refused(haar.forward(&[0.0; 5]), image);
    assert_refused(to_image(small, &short), kspace);
    assert_refused(add_noise(&mut short, &mask, 1.0, 0), kspace);
    assert_refused(
        Reconstructor::new(Model::Real).reconstruct(&short, &mask),
        kspace,
    );
    assert_refused(
        Mask::new(small, vec![true; 7]),
        "the mask has 7 entries, but the grid needs 6",
    );
    assert_refused(
        Candidates::masks(grid(3, 2), &[mask]),
        "a mask is 2×3, but the grid is 3×2",
    );
}

#[test]
fn a_noise_level_that_would_spoil_every_sample() {
    let mask = full_mask(grid(2, 3));
    let mut kspace = [Complex64::ONE; 6];
    for level in [f64::NAN, f64::INFINITY] {
        assert_refused(
            add_noise(&mut kspace, &mask, level, 0),
            &format!("the noise level is {level}, but must be finite"),
        );
    }
    assert_eq!(kspace, [Complex64::ONE; 6]);
}

#[test]
fn weights() {
    let norm = |weighting| Criterion::new().weighting(weighting).norm(grid(2, 2));
    assert_refused(
        norm(Weighting::Decay(f64::NAN)),
        "the weighting exponent is NaN, but must be from 0 to 4",
    );
    assert_refused(
        norm(Weighting::Reference(Vec::new())),
        "the number of reference images is 0, but must be at least 1",
    );
    assert_refused(
        norm(Weighting::Reference(vec![vec![0.0; 4]])),
        "the mean size of a reference image's coefficients is 0, but must be finite and not that \
         of a blank image",
    );
}

#[test]
fn designs_and_baselines() {
    let lines = Candidates::lines(grid(8, 8));
    let designer = || Designer::recommended(&lines, Model::Real);
    assert_refused(
        designer().directions(0).design(&lines, Budget::Count(2)),
        "the number of directions is 0, but must be at least 1",
    );
    assert_refused(
        designer().design(&lines, Budget::Acceleration(0.5)),
        "the acceleration is 0.5, but must be finite and at least 1",
    );
    assert_refused(
        designer()
            .centre(3)
            .design(&lines, Budget::Acceleration(4.0)),
        "the budget is 16 points, but the candidates allow 24 to 64",
    );
    assert_refused(
        designer().centre(9).design(&lines, Budget::Count(2)),
        "the side of the centre is 9, but must be no larger than the grid",
    );
    let cross = Candidates::radial(grid(8, 8), 2);
    assert_refused(
        designer().centre(3).design(&cross, Budget::Count(2)),
        "the side of the centre is 3, but must be small enough for the candidates to cover",
    );
    assert_refused(
        lines.union(&[1, 8]),
        "a chosen index is 8, but must be below the number of candidates",
    );
    assert_refused(
        Baseline::VariableDensity(-1.0).mask(&lines, Model::Real, 2, 0, 0),
        "the density's power is -1, but must be from 0 to 16",
    );
}

#[test]
fn reconstructions() {
    let grid = grid(2, 2);
    let mask = full_mask(grid);
    let kspace = [Complex64::ONE; 4];
    let reconstructor = Reconstructor::new(Model::Complex);
    assert_refused(
        reconstructor.iterations(0).reconstruct(&kspace, &mask),
        "the number of iterations is 0, but must be at least 1",
    );
    assert_refused(
        reconstructor.noise(-2.0).reconstruct(&kspace, &mask),
        "the noise level is -2, but must be finite and at least 0",
    );
    assert_refused(
        reconstructor.reconstruct(&kspace, &Mask::new(grid, vec![false; 4]).unwrap()),
        "the number of sampled points is 0, but must be at least 1",
    );
    assert_refused(
        reconstructor.reconstruct(&[Complex64::new(1.0, f64::INFINITY); 4], &mask),
        "a sample is 1+infi, but must be finite",
    );
    assert_refused(
        basis_pursuit(&kspace, &mask, &Criterion::new(), Solver::Simplex),
        "the solver is Simplex, but must be projection or SCS",
    );
}
