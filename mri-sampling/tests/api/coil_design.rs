//! M\* under a coil encoding, and the designs that it chooses.

use mri_sampling::lp_cheb::faer::Mat;
use mri_sampling::lp_cheb::noisy::Sensing;
use mri_sampling::mstar_core::SectionSettings;
use mri_sampling::{
    Baseline, Budget, Candidates, CoilArray, CoilMaps, Complex64, Criterion, Designer, Encoding,
    Error, Estimator, Grid, Mask, Model, Projection, Scan, ScanReconstructor, Scs, Solver,
    Strategy, Wavelet, WaveletTransform, Weighting, to_kspace,
};
use test_support::{assert_close, on_threads, seed};

use crate::coils::{full_kspace, mask};
use crate::common::{full_mask, grid, slice, spirals, to_complex, variable_density};

fn ring(grid: Grid, coils: usize) -> Criterion {
    Criterion::for_coils(CoilArray::ring(grid, coils).unwrap())
}

fn score(criterion: &Criterion, mask: &Mask) -> f64 {
    let estimator = Estimator::new().samples(2).seed(seed(0));
    criterion
        .score(mask, &estimator, Solver::Auto)
        .unwrap()
        .mean
}

fn calibrated(kspace: &[Complex64], scanned: Grid, designed: Grid) -> CoilArray {
    let scan = Scan::new(kspace, &full_mask(scanned)).unwrap();
    CoilArray::calibrated(&scan, designed, None).unwrap()
}

#[test]
fn it_is_the_m_star_of_the_matrix_that_the_definition_gives() {
    let grid = grid(6, 8);
    let maps = CoilMaps::ring(grid, 2).unwrap();
    let mask = variable_density(grid, 1.0, 15, 1);
    let haar = WaveletTransform::new(grid, Wavelet::Haar, Some(1));
    let column = |index: usize| {
        let mut coefficients = vec![0.0; 48];
        coefficients[index] = 1.0;
        let atom = haar.inverse(&coefficients).unwrap();
        let mut samples = Vec::new();
        for map in maps.values().chunks(48) {
            let seen: Vec<Complex64> = map
                .iter()
                .zip(&atom)
                .map(|(map, pixel)| map * pixel)
                .collect();
            let kspace = to_kspace(grid, &seen).unwrap();
            samples.extend(
                (0..48)
                    .filter(|&point| mask.sampled()[point])
                    .map(|point| kspace[point]),
            );
        }
        samples
    };
    let columns: Vec<_> = (0..48).map(column).collect();
    let matrix = Mat::from_fn(30, 48, |row, col| columns[col][row]);
    let weights: Vec<f64> = (0..48)
        .map(|index| {
            if index < 24 && index % 8 < 4 {
                2.0
            } else {
                1.0
            }
        })
        .collect();
    let dense = SectionSettings::new(&Sensing::complex(matrix.as_ref()).unwrap())
        .sigma(0.3 / 48_f64.sqrt())
        .weights(&weights);
    let estimator = Estimator::new().samples(3).seed(seed(1));
    let expected = estimator
        .estimate_section(&dense.prepare().unwrap())
        .unwrap()
        .mean;

    let array = CoilArray::from_maps(&maps).unwrap();
    // The same slice twice has the same mean.
    for array in [
        CoilArray::join(&[array.clone(), array.clone()]).unwrap(),
        array,
    ] {
        let criterion = Criterion::for_coils(array)
            .weighting(Weighting::Decay(1.0))
            .noise_ratio(0.3);
        let solver = Solver::Projection(Projection::new().gap(1e-4));
        let found = criterion.score(&mask, &estimator, solver).unwrap();
        assert_close(found.mean, expected, 1e-4 * expected);
    }
}

#[test]
fn coils_along_the_gaps_fill_them_and_coils_across_them_do_not() {
    let grid = grid(24, 24);
    // Each of two coils sees the upper or the lower half.
    let sees = |index: usize| f64::from((index < 576) == (index % 576 < 288)).into();
    let maps = CoilMaps::new(grid, 2, &(0..2 * 576).map(sees).collect::<Vec<_>>()).unwrap();
    let criterion = Criterion::for_coils(CoilArray::from_maps(&maps).unwrap());
    let rows = score(&criterion, &mask(grid, |row, _| row % 2 == 0));
    let columns = score(&criterion, &mask(grid, |_, col| col % 2 == 0));
    assert!(2.0 * rows < columns, "{rows} {columns}");
}

#[test]
fn slices_count_alike_whatever_their_size() {
    let grid = grid(32, 32);
    let one_coil = CoilArray::from_maps(&CoilMaps::ring(grid, 1).unwrap()).unwrap();
    let arrays = [one_coil, CoilArray::ring(grid, 8).unwrap()];
    let mask = variable_density(grid, 1.0, 300, 100);
    let score = |array: &CoilArray| score(&Criterion::for_coils(array.clone()), &mask);
    let mean = 0.5 * (score(&arrays[0]) + score(&arrays[1]));
    assert_close(score(&CoilArray::join(&arrays).unwrap()), mean, 0.05 * mean);
    assert!(score(&arrays[0]) > 1.15 * score(&arrays[1]));
}

#[test]
fn nothing_outside_the_calibration_region_is_seen() {
    let grid = grid(40, 37);
    let mut kspace = full_kspace(grid, 4, 0.01);
    let expected = calibrated(&kspace, grid, grid);
    let region = CoilArray::calibration_region(grid);
    assert_eq!(region.points(), 24 * 24);
    for (index, sample) in kspace.iter_mut().enumerate() {
        if !region.sampled()[index % grid.area()] {
            *sample = Complex64::ONE;
        }
    }
    assert!(calibrated(&kspace, grid, grid) == expected);
}

#[test]
fn one_coil_gives_the_extent_of_the_object_at_any_resolution() {
    let scanned = grid(48, 48);
    let kspace = full_kspace(scanned, 1, 0.01);
    // The head is an ellipse that fills 40% of the field, and the calibration blurs its edge.
    for designed in [scanned, grid(96, 71)] {
        let share = calibrated(&kspace, scanned, designed).object_share();
        assert!((0.4..0.65).contains(&share), "{share}");
    }
}

#[test]
fn designs_give_better_images_than_low_pass_lines_and_random_points() {
    let grid = grid(64, 64);
    let truth = to_complex(&slice("axial_64"));
    let encoding = Encoding::new(CoilMaps::ring(grid, 4).unwrap(), &full_mask(grid)).unwrap();
    let kspace = encoding.simulate(&truth).unwrap();
    let array = calibrated(&kspace, grid, grid);
    let error = |mask: &Mask| {
        let image = ScanReconstructor::new()
            .reconstruct(&Scan::new(&kspace, mask).unwrap())
            .unwrap()
            .image;
        truth
            .iter()
            .zip(image)
            .map(|(truth, pixel)| (truth.norm() - pixel.norm()).powi(2))
            .sum::<f64>()
    };
    let cases = [
        (Candidates::lines(grid), 16, 10, 10, Baseline::LowPass),
        (Candidates::points(grid), 400, 12, 144, Baseline::Uniform),
    ];
    for (candidates, count, side, central, baseline) in cases {
        let designer = Designer::new(Criterion::for_coils(array.clone()))
            .directions(1)
            .centre(side);
        let design = designer
            .seed(seed(1))
            .design(&candidates, Budget::Count(count))
            .unwrap();
        let usual = baseline
            .mask(&candidates, Model::Complex, count, central, seed(2))
            .unwrap();
        let (ours, theirs) = (error(&design.mask), error(&usual));
        // Over seeds the ratios are about 0.3 and 0.55.
        assert!(ours < 0.9 * theirs, "{baseline:?}: {ours} {theirs}");
    }
}

#[test]
fn every_family_and_strategy_meets_its_budget_and_keeps_its_centre() {
    let grid = grid(21, 18);
    let cases = [
        (Candidates::lines(grid), Strategy::Spread, 3),
        (Candidates::columns(grid), Strategy::Spread, 0),
        (Candidates::points(grid), Strategy::Spread, 4),
        (Candidates::lines(grid), Strategy::Exhaustive, 3),
        (Candidates::points(grid), Strategy::Screened, 4),
        (Candidates::radial(grid, 20), Strategy::Screened, 2),
        (spirals(grid), Strategy::Screened, 0),
    ];
    for (candidates, strategy, centre) in cases {
        let designer = Designer::new(ring(grid, 3))
            .strategy(strategy)
            .directions(1)
            .centre(centre)
            .seed(seed(0));
        let design = |threads| {
            on_threads(threads, || {
                designer
                    .design(&candidates, Budget::Acceleration(2.6))
                    .unwrap()
            })
        };
        let first = design(1);
        assert_eq!(first, design(3));
        assert_eq!(first.mask, candidates.union(&first.chosen).unwrap());

        let size = |candidate| candidates.union(&[candidate]).unwrap().points();
        let largest = (0..candidates.count()).map(size).max().unwrap();
        assert_close(
            first.mask.points() as f64,
            378.0 / 2.6,
            0.5 + largest as f64 / 2.0,
        );
        for row in (10 - centre / 2..).take(centre) {
            assert!(!first.mask.sampled()[row * 18 + 9 - centre / 2..][..centre].contains(&false));
        }
    }
}

#[test]
fn a_spread_design_takes_any_count_from_one_to_all() {
    let grid = grid(9, 8);
    for candidates in [Candidates::lines(grid), Candidates::points(grid)] {
        let all = candidates.count();
        for count in [1, 2, all / 2, all - 1, all] {
            let designer = Designer::new(ring(grid, 2)).directions(1);
            let design = designer.design(&candidates, Budget::Count(count)).unwrap();
            assert_eq!(design.mask.points(), count * 72 / all);
        }
    }
}

#[test]
fn one_coil_gets_the_lowest_frequencies_without_being_told() {
    let grid = grid(128, 16);
    let designer = Designer::new(ring(grid, 1))
        .centre(0)
        .directions(1)
        .seed(seed(0));
    let design = designer
        .design(&Candidates::lines(grid), Budget::Count(24))
        .unwrap();
    assert!(
        (56..72).all(|line| design.chosen.contains(&line)),
        "{:?}",
        design.chosen
    );
}

#[test]
fn the_default_centre_is_24_or_two_thirds_of_the_budget() {
    let grid = grid(128, 128);
    let side = |candidates, count| Designer::calibration_centre(candidates, Budget::Count(count));
    let lines = Candidates::lines(grid);
    assert_eq!(
        [64, 36, 32, 9, 8].map(|count| side(&lines, count)),
        [24, 24, 21, 6, 0]
    );
    let points = Candidates::points(grid);
    assert_eq!([2000, 150].map(|count| side(&points, count)), [24, 10]);
}

#[test]
fn columns_are_the_lines_of_the_transposed_grid() {
    let even = |candidates: &Candidates| {
        Baseline::Equispaced
            .mask(candidates, Model::Real, 4, 1, 0)
            .unwrap()
    };
    let rows = even(&Candidates::lines(grid(14, 3)));
    let columns = even(&Candidates::columns(grid(3, 14)));
    assert_eq!(columns, mask(grid(3, 14), |_, col| rows.sampled()[col * 3]));
}

#[test]
fn settings_that_do_not_go_together_are_refused() {
    let small = grid(12, 12);
    let full = full_mask(small);
    let estimator = Estimator::new().samples(1);
    let refused = |criterion: Criterion, solver| {
        criterion
            .score(&full, &estimator, solver)
            .unwrap_err()
            .to_string()
    };
    for ratio in [0.0, -1.0, f64::NAN, 1e9] {
        assert!(refused(ring(small, 2).noise_ratio(ratio), Solver::Auto).contains("noise ratio"));
    }
    assert!(refused(Criterion::new().noise_ratio(0.5), Solver::Auto).contains("without coils"));
    assert!(refused(ring(small, 2).model(Model::Real), Solver::Auto).contains("complex"));
    assert!(refused(ring(small, 2), Solver::Scs(Scs::new())).contains("solver"));
    assert!(refused(ring(grid(12, 13), 2), Solver::Auto).contains("12×13"));

    let spread = |criterion, candidates| {
        Designer::new(criterion)
            .strategy(Strategy::Spread)
            .design(&candidates, Budget::Count(3))
    };
    assert!(matches!(
        spread(Criterion::new(), Candidates::lines(small)),
        Err(Error::Setting { .. })
    ));
    assert!(matches!(
        spread(ring(small, 2), Candidates::radial(small, 9)),
        Err(Error::Setting { .. })
    ));
    assert!(matches!(
        spread(ring(small, 2), Candidates::lines(grid(13, 12))),
        Err(Error::Size { .. })
    ));

    let zeros = vec![Complex64::ZERO; 2 * small.area()];
    let from = |mask: &Mask| CoilArray::calibrated(&Scan::new(&zeros, mask).unwrap(), small, None);
    assert!(matches!(from(&full), Err(Error::Setting { .. })));
    assert!(matches!(
        from(&mask(small, |row, _| row % 2 == 0)),
        Err(Error::Calibration { .. })
    ));
    assert!(CoilArray::from_maps(&CoilMaps::new(small, 2, &zeros).unwrap()).is_err());
    assert!(CoilArray::join(&[]).is_err());
}

#[test]
fn a_design_for_coils_can_be_cancelled_inside_its_solves() {
    let grid = grid(16, 16);
    let asked = std::sync::atomic::AtomicUsize::new(0);
    let cancel = || asked.fetch_add(1, std::sync::atomic::Ordering::Relaxed) >= 3;
    let designer = Designer::new(ring(grid, 2)).cancel(&cancel);
    assert_eq!(
        designer.design(&Candidates::lines(grid), Budget::Count(6)),
        Err(Error::Cancelled)
    );
}
