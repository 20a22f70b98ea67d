//! Scans from several coils: encoding, calibration and reconstruction.

use std::sync::atomic::{AtomicUsize, Ordering};

use mri_sampling::lp_cheb::noisy::{Field, Fit, Pursuit, Sensing};
use mri_sampling::{
    Calibrator, CoilMaps, Complex64, Encoding, Error, Grid, LinearOperator, Mask, NoiseScan,
    Preset, Readout, Scan, ScanReconstructor, to_image, to_kspace, with_smooth_phase,
};
use test_support::{assert_close, distance, dot, normals, seed};

const COILS: usize = 6;

/// One odd side, where a centre is easy to misplace.
fn grid() -> Grid {
    Grid::new(64, 55).unwrap()
}

pub(crate) fn mask(grid: Grid, is_sampled: impl Fn(usize, usize) -> bool) -> Mask {
    let sampled =
        (0..grid.area()).map(|point| is_sampled(point / grid.width(), point % grid.width()));
    Mask::new(grid, sampled.collect()).unwrap()
}

/// Every `step`th row, and the central 16.
fn lines(grid: Grid, step: usize) -> Mask {
    mask(grid, |row, _| {
        row.is_multiple_of(step) || (row + 8).wrapping_sub(grid.height() / 2) < 16
    })
}

fn complex_normals(len: usize, index: u64) -> Vec<Complex64> {
    let draws = normals(2 * len, index);
    draws
        .chunks(2)
        .map(|pair| Complex64::new(pair[0], pair[1]) * 0.5_f64.sqrt())
        .collect()
}

/// An ellipse with a bright rim, a dim core and stripes, under a smooth phase.
fn head(grid: Grid) -> Vec<Complex64> {
    let modulus = |pixel: usize| {
        let y = 2.0 * (pixel / grid.width()) as f64 / grid.height() as f64 - 1.0;
        let x = 2.0 * (pixel % grid.width()) as f64 / grid.width() as f64 - 1.0;
        match (y / 0.85).hypot(x / 0.6) {
            1.0.. => 0.0,
            0.85.. => 1.0,
            0.25.. => 0.5 + 0.15 * (20.0 * y + 5.0 * x).sin(),
            _ => 0.1,
        }
    };
    let moduli: Vec<f64> = (0..grid.area()).map(modulus).collect();
    with_smooth_phase(grid, &moduli, seed(0)).unwrap()
}

/// The whole k-space of the head under a ring of coils, by the definition, with noise of this level.
pub(crate) fn full_kspace(grid: Grid, coils: usize, noise: f64) -> Vec<Complex64> {
    let image = head(grid);
    let mut kspace = Vec::new();
    for map in CoilMaps::ring(grid, coils)
        .unwrap()
        .values()
        .chunks(grid.area())
    {
        let seen: Vec<Complex64> = map
            .iter()
            .zip(&image)
            .map(|(map, pixel)| map * pixel)
            .collect();
        kspace.extend(to_kspace(grid, &seen).unwrap());
    }
    let draws = complex_normals(kspace.len(), 1);
    kspace
        .iter()
        .zip(draws)
        .map(|(sample, draw)| sample + draw * noise)
        .collect()
}

/// Of the coil images of the sampled part of `kspace`.
fn root_sum_of_squares(kspace: &[Complex64], mask: &Mask) -> Vec<f64> {
    let mut energies = vec![0.0; mask.grid().area()];
    for coil in kspace.chunks(energies.len()) {
        let sampled: Vec<Complex64> = coil
            .iter()
            .zip(mask.sampled())
            .map(|(k, &on)| k * f64::from(on))
            .collect();
        for (energy, pixel) in energies
            .iter_mut()
            .zip(to_image(mask.grid(), &sampled).unwrap())
        {
            *energy += pixel.norm_sqr();
        }
    }
    energies.into_iter().map(f64::sqrt).collect()
}

fn moduli(image: &[Complex64]) -> Vec<f64> {
    image.iter().map(|pixel| pixel.norm()).collect()
}

fn relative_error(found: &[f64], truth: &[f64]) -> f64 {
    let errors: Vec<f64> = found.iter().zip(truth).map(|(a, b)| a - b).collect();
    (dot(&errors, &errors) / dot(truth, truth)).sqrt()
}

fn reconstruct(settings: ScanReconstructor<'_>, kspace: &[Complex64], mask: &Mask) -> Vec<f64> {
    moduli(
        &settings
            .reconstruct(&Scan::new(kspace, mask).unwrap())
            .unwrap()
            .image,
    )
}

#[test]
fn the_encoding_is_its_definition_and_has_its_adjoint() {
    let mask = lines(grid(), 3);
    let encoding = Encoding::new(CoilMaps::ring(grid(), COILS).unwrap(), &mask).unwrap();
    let simulated = encoding.simulate(&head(grid())).unwrap();
    let points = mask.sampled().iter().cycle();
    for ((found, expected), &sampled) in simulated
        .iter()
        .zip(full_kspace(grid(), COILS, 0.0))
        .zip(points)
    {
        assert!((found - expected * f64::from(sampled)).norm() < 1e-4);
    }

    let x = normals(encoding.cols(), 1);
    let y = normals(encoding.rows(), 2);
    let a = Sensing::operator(&encoding, Field::Complex).unwrap();
    assert_close(
        dot(&a.times(&x).unwrap(), &y),
        dot(&x, &a.adjoint_times(&y).unwrap()),
        1e-3,
    );
}

#[test]
fn the_general_solver_recovers_a_sparse_image_through_the_encoding() {
    let grid = Grid::new(12, 10).unwrap();
    let mask = mask(grid, |row, _| [2, 5, 6, 10].contains(&row));
    let encoding = Encoding::new(CoilMaps::ring(grid, 2).unwrap(), &mask).unwrap();
    let a = Sensing::operator(&encoding, Field::Complex).unwrap();
    let x: Vec<f64> = (0..240).map(|at| f64::from(at % 53 == 7)).collect();
    let solver = Pursuit::new(&a).prepare().unwrap();
    assert!(
        distance(
            &solver
                .solve(&a.times(&x).unwrap(), Fit::Residual(1e-4))
                .unwrap()
                .x,
            &x
        ) < 1e-2
    );
}

#[test]
fn calibration_finds_the_true_maps_all_over_the_object_and_none_in_the_corners() {
    let area = grid().area();
    let scan = Scan::new(&full_kspace(grid(), COILS, 0.01), &lines(grid(), 3)).unwrap();
    let maps = Calibrator::new().calibrate(&scan).unwrap();
    assert_eq!((maps.sets(), maps.coils()), (1, COILS));

    let (found, truth) = (
        maps.values(),
        CoilMaps::ring(grid(), COILS).unwrap().values(),
    );
    let cosine = |pixel: usize| {
        let terms =
            (0..COILS).map(|coil| found[coil * area + pixel].conj() * truth[coil * area + pixel]);
        terms.sum::<Complex64>().norm()
    };
    for (pixel, value) in head(grid()).iter().enumerate() {
        assert!(
            value.norm() == 0.0 || cosine(pixel) > 0.99,
            "{pixel}: {}",
            cosine(pixel)
        );
    }
    assert_eq!(cosine(0), 0.0);
}

#[test]
fn both_presets_leave_a_fraction_of_the_error_of_zero_filling_along_either_axis_and_at_points() {
    let truth = moduli(&head(grid()));
    let kspace = full_kspace(grid(), COILS, 0.005);
    let is_central = |row: usize, col: usize| row.abs_diff(32) < 8 && col.abs_diff(27) < 8;
    for mask in [
        lines(grid(), 4),
        mask(grid(), |_, col| {
            col.is_multiple_of(4) || is_central(32, col)
        }),
        mask(grid(), |row, col| {
            (row + 2 * col).is_multiple_of(5) || is_central(row, col)
        }),
    ] {
        let zero_filled = relative_error(&root_sum_of_squares(&kspace, &mask), &truth);
        for (preset, share) in [(Preset::Best, 0.4), (Preset::Fast, 0.6)] {
            let error = relative_error(
                &reconstruct(ScanReconstructor::new().preset(preset), &kspace, &mask),
                &truth,
            );
            assert!(
                error < share * zero_filled,
                "{preset:?}: {error} against {zero_filled}"
            );
        }
    }
}

#[test]
fn a_full_scan_gives_its_root_sum_of_squares_on_any_scale() {
    let full = lines(grid(), 1);
    for (coils, unit) in [(1, 1e-90), (20, 1e90)] {
        let kspace: Vec<Complex64> = full_kspace(grid(), coils, 0.02)
            .iter()
            .map(|k| k * unit)
            .collect();
        let found = reconstruct(ScanReconstructor::new(), &kspace, &full);
        assert!(relative_error(&found, &root_sum_of_squares(&kspace, &full)) < 1e-5);
    }
}

#[test]
fn one_coil_needs_no_centre_and_keeps_its_phase_and_its_samples() {
    let mask = mask(grid(), |row, _| row % 3 != 2);
    let kspace = full_kspace(grid(), 1, 0.01);
    let image = ScanReconstructor::new()
        .reconstruct(&Scan::new(&kspace, &mask).unwrap())
        .unwrap()
        .image;
    for (point, found) in to_kspace(grid(), &image).unwrap().iter().enumerate() {
        assert!(!mask.sampled()[point] || (found - kspace[point]).norm() < 1e-4);
    }
}

#[test]
fn the_noise_is_estimated_for_one_coil_and_for_many() {
    for coils in [1, COILS] {
        let scan = Scan::new(&full_kspace(grid(), coils, 0.1), &lines(grid(), 2)).unwrap();
        let noise = ScanReconstructor::new().reconstruct(&scan).unwrap().noise;
        assert_close(noise, 0.11, 0.04);
    }
}

/// Every second row of a larger scan is a whole scan of half its field of view.
#[test]
fn a_folded_object_gets_two_sets_of_maps_and_a_better_image_for_them() {
    let large = Grid::new(128, 55).unwrap();
    let rows = full_kspace(large, 8, 0.002);
    let kspace: Vec<Complex64> = rows.chunks(55).step_by(2).flatten().copied().collect();
    let mask = lines(grid(), 2);
    assert_eq!(
        Calibrator::new()
            .calibrate(&Scan::new(&kspace, &mask).unwrap())
            .unwrap()
            .sets(),
        2
    );

    let truth = root_sum_of_squares(&kspace, &lines(grid(), 1));
    let error = |settings| relative_error(&reconstruct(settings, &kspace, &mask), &truth);
    let (chosen, one_set) = (
        error(ScanReconstructor::new()),
        error(ScanReconstructor::new().sets(1)),
    );
    assert!(chosen < 0.8 * one_set, "{chosen} against {one_set}");
}

#[test]
fn given_maps_of_any_scale_stand_in_for_a_missing_centre() {
    let mask = mask(grid(), |row, _| row.is_multiple_of(2));
    let kspace = full_kspace(grid(), COILS, 0.002);
    let scan = Scan::new(&kspace, &mask).unwrap();
    let refusal = ScanReconstructor::new().reconstruct(&scan).unwrap_err();
    assert!(
        matches!(refusal, Error::Calibration { least: 6, .. }),
        "{refusal}"
    );

    let values: Vec<Complex64> = CoilMaps::ring(grid(), COILS)
        .unwrap()
        .values()
        .iter()
        .map(|map| map * 1e3)
        .collect();
    let maps = CoilMaps::new(grid(), COILS, &values).unwrap();
    let image = ScanReconstructor::new()
        .maps(&maps)
        .reconstruct(&scan)
        .unwrap()
        .image;
    let errors: Vec<f64> = image
        .iter()
        .zip(head(grid()))
        .map(|(found, truth)| (found - truth).norm())
        .collect();
    assert!(dot(&errors, &errors).sqrt() < 0.05 * dot(&moduli(&image), &moduli(&image)).sqrt());
}

/// The noisy coil's own samples go back into the image, so the other coils show the difference.
#[test]
fn a_noise_scan_keeps_one_noisy_coil_out_of_the_maps() {
    let area = grid().area();
    let level = |coil: usize| if coil == 2 { 0.5 } else { 0.01 };
    let noise = |len: usize, index| -> Vec<Complex64> {
        let draws = complex_normals(COILS * len, index).into_iter().enumerate();
        draws.map(|(at, draw)| draw * level(at / len)).collect()
    };
    let clean = full_kspace(grid(), COILS, 0.0);
    let kspace: Vec<Complex64> = clean
        .iter()
        .zip(noise(area, 2))
        .map(|(k, noise)| k + noise)
        .collect();
    let noise_scan = NoiseScan::new(COILS, &noise(500, 3)).unwrap();

    let mask = lines(grid(), 3);
    let mut noisy_where_sampled = clean;
    for (at, sample) in noisy_where_sampled.iter_mut().enumerate() {
        if mask.sampled()[at % area] {
            *sample = kspace[at];
        }
    }
    let ideal = root_sum_of_squares(&noisy_where_sampled, &lines(grid(), 1));
    let error = |settings| relative_error(&reconstruct(settings, &kspace, &mask), &ideal);
    let (whitened, plain) = (
        error(ScanReconstructor::new().noise_scan(&noise_scan)),
        error(ScanReconstructor::new()),
    );
    assert!(whitened < 0.7 * plain, "{whitened} against {plain}");
}

#[test]
fn a_dead_coil_and_entries_outside_the_mask_change_nothing() {
    let mask = lines(grid(), 3);
    let mut kspace = full_kspace(grid(), COILS, 0.01);
    let expected = reconstruct(ScanReconstructor::new(), &kspace, &mask);
    kspace.resize((COILS + 1) * grid().area(), Complex64::ZERO);
    for (sample, &sampled) in kspace.iter_mut().zip(mask.sampled().iter().cycle()) {
        if !sampled {
            *sample = f64::NAN.into();
        }
    }
    assert_eq!(Scan::new(&kspace, &mask).unwrap().dead_coils(), [COILS]);
    assert!(
        relative_error(
            &reconstruct(ScanReconstructor::new(), &kspace, &mask),
            &expected
        ) < 1e-2
    );
}

#[test]
fn tiny_empty_and_constant_scans_give_finite_images() {
    for (height, width) in [(1, 1), (1, 9), (3, 2), (7, 7), (9, 13)] {
        let grid = Grid::new(height, width).unwrap();
        let mask = mask(grid, |row, col| (row, col) != (0, 0) || grid.area() == 1);
        for coils in [1, 3] {
            let len = coils * grid.area();
            for kspace in [
                vec![Complex64::ZERO; len],
                vec![Complex64::ONE; len],
                complex_normals(len, 0),
            ] {
                match ScanReconstructor::new().reconstruct(&Scan::new(&kspace, &mask).unwrap()) {
                    Ok(result) => {
                        assert!(result.image.iter().all(|pixel| pixel.is_finite()), "{grid}")
                    }
                    Err(error) => assert!(matches!(error, Error::Calibration { .. }), "{error}"),
                }
            }
        }
    }
}

#[test]
fn what_does_not_fit_the_scan_is_refused_with_its_numbers() {
    let mask = lines(grid(), 2);
    let mut kspace = full_kspace(grid(), 2, 0.0);
    let scan = Scan::new(&kspace, &mask).unwrap();
    let refusal =
        |settings: ScanReconstructor<'_>| settings.reconstruct(&scan).unwrap_err().to_string();
    let settings = ScanReconstructor::new();
    assert!(
        refusal(settings.maps(&CoilMaps::ring(grid(), 3).unwrap()))
            .contains("3 coils, but the scan has 2")
    );
    assert!(
        refusal(settings.maps(&CoilMaps::ring(Grid::new(8, 9).unwrap(), 2).unwrap()))
            .contains("8×9")
    );
    assert!(
        refusal(settings.noise_scan(&NoiseScan::new(3, &complex_normals(30, 0)).unwrap()))
            .contains("3 coils")
    );
    assert!(refusal(settings.sets(3)).contains("is 3, but must be 1 or 2"));

    assert!(matches!(
        Scan::new(&kspace[1..], &mask),
        Err(Error::Length { .. })
    ));
    kspace[0] = f64::INFINITY.into();
    assert!(matches!(
        Scan::new(&kspace, &mask),
        Err(Error::Setting { .. })
    ));
}

#[test]
fn a_reconstruction_stops_when_it_is_cancelled() {
    let scan = Scan::new(&full_kspace(grid(), 2, 0.0), &lines(grid(), 2)).unwrap();
    let asked = AtomicUsize::new(0);
    let cancel = || asked.fetch_add(1, Ordering::Relaxed) == 3;
    assert_eq!(
        ScanReconstructor::new().cancel(&cancel).reconstruct(&scan),
        Err(Error::Cancelled)
    );
    assert_eq!(asked.into_inner(), 4);
}

#[test]
fn cropping_a_readout_keeps_the_middle_of_its_image() {
    for (samples, kept) in [(16, 8), (15, 8), (16, 7), (9, 9)] {
        let line = |len| Grid::new(1, len).unwrap();
        let image = complex_normals(samples, 0);
        let middle = &image[samples / 2 - kept / 2..][..kept];
        let kspace = to_kspace(line(samples), &image).unwrap();
        let readout = Readout::new(samples, kept).unwrap();
        let cropped = to_image(line(kept), &readout.cropped(&kspace).unwrap()).unwrap();
        for found in [readout.positions(&kspace).unwrap(), cropped] {
            assert!(
                found
                    .iter()
                    .zip(middle)
                    .all(|(a, b)| (a - b).norm() < 1e-12)
            );
        }
    }
}
