//! What the dictionary learners achieve over many iterations.
//!
//! Learning is chaotic: a difference in rounding grows into another dictionary, so another processor
//! acts like another seed. Every bound here must hold for any seed.

use dictlearn::faer::Mat;
use dictlearn::imaging::{Image, Mask, Plane};
use dictlearn::mstar_core::{coherence, random};
use dictlearn::{Error, Learned, Learner, Method, NoisyDescent, Omp, Penalty, Signals, Start};
use test_support::{assert_close, gaussian_matrix, on_threads, seed};

use crate::support::{
    assert_above, assert_below, brief_mstar, longest_column, methods, mstar, photograph,
    random_known, text_mask,
};

const IMAGE_SIDE: usize = 96;

/// A learner of 32 atoms for [`patches`].
fn small(method: Method) -> Learner {
    Learner::new(method)
        .atoms(32)
        .sparsity(3)
        .iterations(8)
        .seed(seed(0))
}

/// 2000 patches of 4×4 pixels.
fn patches(plane: &Plane, mask: Option<&Mask>) -> Signals {
    Signals::patches(&Image::from(plane), mask, 4, 2000, seed(0)).unwrap()
}

/// How many of 30 random atoms K-SVD finds again in signals that mix two of them each.
fn planted_atoms_found(share_known: f64, run: u64) -> usize {
    let mut truth = gaussian_matrix(20, 30, 100 + run);
    for mut atom in truth.col_iter_mut() {
        atom /= atom.norm_l2();
    }
    let mut codes = Mat::zeros(30, 3000);
    for signal in 0..3000 {
        let mut stream = random::stream(seed(run), "planted", signal);
        let support = random::choose(&mut stream, 30, 2);
        for (atom, coefficient) in support.into_iter().zip(random::normals(&mut stream, 2)) {
            codes[(atom, signal)] = coefficient;
        }
    }
    let known = random_known(20, 3000, share_known, 200 + run);
    let signals = Signals::masked((&truth * codes).as_ref(), known.as_ref()).unwrap();

    let learner = Learner::new(Method::KSvd)
        .atoms(30)
        .sparsity(2)
        .iterations(30)
        .constant_atom(false)
        .seed(seed(run));
    let cosines = truth.transpose() * learner.fit(&signals).unwrap().dictionary;
    cosines
        .row_iter()
        .filter(|row| row.norm_max() > 0.99)
        .count()
}

#[test]
fn ksvd_finds_planted_atoms_with_and_without_holes() {
    // One run can settle in a local minimum that lacks a quarter of the atoms.
    const RUNS: u64 = 6;
    for share_known in [1.0, 0.8] {
        let found: usize = (0..RUNS)
            .map(|run| planted_atoms_found(share_known, run))
            .sum();
        let what = format!("atoms found of 30, with {share_known} known");
        assert_above(&what, found as f64 / RUNS as f64, 21.5);
    }
}

#[test]
fn every_learner_lowers_the_loss_with_the_same_bits_on_any_threads() {
    let plane = photograph("camera", IMAGE_SIDE);
    let mask = text_mask(IMAGE_SIDE);
    for mask in [None, Some(&mask)] {
        let signals = patches(&plane, mask);
        for (index, method) in methods().into_iter().enumerate() {
            let fit = |threads, seed| {
                on_threads(threads, || small(method).seed(seed).fit(&signals).unwrap())
            };
            let learned = fit(1, seed(0));
            let what = format!(
                "share of the loss left by method {index}, masked {}",
                mask.is_some()
            );
            assert_below(&what, learned.losses[8] / learned.losses[0], 0.5);
            assert_close(longest_column(&learned.dictionary), 1.0, 1e-12);
            let last = learned.dictionary.col(31);
            assert!(last.iter().all(|&value| value == last[0]), "{method:?}");
            assert_eq!(learned, fit(3, seed(0)));
            assert_ne!(learned, fit(1, seed(1)));
        }
    }
}

#[test]
fn the_observer_sees_each_dictionary_whose_loss_is_reported() {
    let mask = text_mask(IMAGE_SIDE);
    let image = Image::from(&photograph("camera", IMAGE_SIDE));
    // The signals are the rows of the image, so the number of known entries is that of the mask.
    let values = Mat::from_fn(IMAGE_SIDE, IMAGE_SIDE, |col, row| {
        image.get(row * IMAGE_SIDE + col, 0)
    });
    let known = Mat::from_fn(IMAGE_SIDE, IMAGE_SIDE, |col, row| {
        mask.known()[row * IMAGE_SIDE + col]
    });
    let signals = Signals::masked(values.as_ref(), known.as_ref()).unwrap();
    let known_count = IMAGE_SIDE * IMAGE_SIDE - mask.holes();

    let mut seen = Vec::new();
    let learner = small(Method::KSvd).atoms(6).iterations(2);
    let learned = learner.fit_observed(&signals, &mut |iteration, dictionary| {
        assert_eq!(iteration, seen.len());
        seen.push(dictionary.to_owned());
    });
    let learned = learned.unwrap();
    assert_eq!((seen.len(), learned.losses.len()), (3, 3));
    assert_eq!(seen[2], learned.dictionary);
    for (dictionary, loss) in seen.iter().zip(learned.losses) {
        let codes = Omp::new(dictionary.as_ref())
            .unwrap()
            .code(&signals, 3)
            .unwrap();
        assert_close(loss, codes.loss() / known_count as f64, 1e-9 * loss);
    }
}

#[test]
fn the_penalty_lowers_mstar_and_ink_svd_keeps_its_bound() {
    // Bricks give K-SVD many similar atoms, so the effects are large. The mean of several runs keeps
    // their spread small.
    const RUNS: u64 = 4;
    let signals = patches(
        &photograph("brick", IMAGE_SIDE),
        Some(&text_mask(IMAGE_SIDE)),
    );
    let fit = |method, run| {
        let learner = small(method).iterations(20).seed(seed(run));
        learner.fit(&signals).unwrap().dictionary
    };
    let mut gain_on_ksvd = 0.0;
    let mut gain_on_no_penalty = 0.0;
    let mut ksvd_coherence = 0.0;
    for run in 0..RUNS {
        let ksvd = fit(Method::KSvd, run);
        let unpenalised = fit(brief_mstar(Penalty::Relative(0.0)), run);
        let penalised = mstar(fit(brief_mstar(Penalty::Relative(5e-3)), run).as_ref());
        gain_on_ksvd += (mstar(ksvd.as_ref()) - penalised) / RUNS as f64;
        gain_on_no_penalty += (mstar(unpenalised.as_ref()) - penalised) / RUNS as f64;
        ksvd_coherence += coherence(ksvd.as_ref()) / RUNS as f64;
    }
    assert_above("fall in M* from K-SVD's", gain_on_ksvd, 0.03);
    assert_above("fall in M* from that at μ = 0", gain_on_no_penalty, 0.03);
    assert_above("coherence of K-SVD", ksvd_coherence, 0.85);
    assert_below(
        "coherence of INK-SVD",
        coherence(fit(Method::ink_svd(), 0).as_ref()),
        0.8001,
    );
}

#[test]
fn the_robust_learner_conditions_its_dictionary_with_and_without_holes() {
    const RUNS: u64 = 4;
    let plane = photograph("camera", IMAGE_SIDE);
    let mask = text_mask(IMAGE_SIDE);
    for mask in [None, Some(&mask)] {
        let signals = patches(&plane, mask);
        let log_condition = |method, run| {
            let learned = small(method).seed(seed(run)).fit(&signals).unwrap();
            let values = learned.dictionary.singular_values().unwrap();
            (values[0] / values[15]).ln()
        };
        let plain = Method::Robust(NoisyDescent::new().steps(0));
        let mut fall = 0.0;
        for run in 0..RUNS {
            fall += log_condition(plain, run) - log_condition(Method::robust(), run);
        }
        assert_above("fall in the log condition number", fall / RUNS as f64, 0.1);
    }
}

#[test]
fn all_but_the_learners_on_plain_mstar_give_unit_atoms() {
    let signals = patches(&photograph("camera", IMAGE_SIDE), None);
    for method in methods() {
        let dictionary = small(method).fit(&signals).unwrap().dictionary;
        let mut lengths = dictionary.col_iter().map(|atom| atom.norm_l2());
        let all_unit = lengths.all(|length| (length - 1.0).abs() < 1e-9);
        let on_plain_mstar = matches!(method, Method::Mstar(..) | Method::DirectMstar(_));
        assert_eq!(all_unit, !on_plain_mstar, "{method:?}");
    }
}

fn continued(learner: Learner, start: &Mat<f64>, signals: &Signals) -> Result<Learned, Error> {
    learner.fit_from(start.as_ref(), signals, &mut |_, _| {}, &|| false)
}

#[test]
fn every_learner_continues_from_a_dictionary_of_any_scale() {
    let signals = patches(&photograph("camera", IMAGE_SIDE), None);
    for method in methods() {
        let first = small(method).fit(&signals).unwrap();
        // The dictionary overrides the number of atoms.
        let learner = small(method).atoms(5).iterations(1);
        let second = continued(learner, &(1e200 * &first.dictionary), &signals).unwrap();
        assert_close(second.losses[0], first.losses[8], 1e-6 * first.losses[8]);
        assert_close(longest_column(&second.dictionary), 1.0, 1e-12);
        let last = second.dictionary.col(31);
        assert!(last.iter().all(|&value| value == last[0]), "{method:?}");
    }
}

#[test]
fn a_last_atom_that_is_not_constant_is_learned_and_zero_atoms_are_replaced() {
    let signals = patches(&photograph("camera", IMAGE_SIDE), None);
    let mut start = gaussian_matrix(16, 20, 0);
    start.col_mut(3).fill(0.0);
    // Nearly constant, so that every patch uses it.
    start.col_mut(19).fill(1.0);
    start[(0, 19)] = 2.0;
    for method in methods() {
        let dictionary = continued(small(method), &start, &signals)
            .unwrap()
            .dictionary;
        assert!(dictionary.col(3).norm_l2() > 0.0, "{method:?}");
        let ratio = dictionary[(0, 19)] / dictionary[(1, 19)];
        assert!((ratio - 2.0).abs() > 1e-6, "{method:?}");
    }
}

#[test]
fn an_unfit_start_or_an_impossible_setting_is_refused() {
    let signals = patches(&photograph("camera", IMAGE_SIDE), None);
    let refusal = |start: Mat<f64>| continued(small(Method::KSvd), &start, &signals).unwrap_err();
    assert!(matches!(
        refusal(Mat::full(9, 20, 1.0)),
        Error::Mismatch { .. }
    ));
    assert!(matches!(
        refusal(Mat::full(16, 20, f64::NAN)),
        Error::NotFinite { .. }
    ));
    assert!(matches!(refusal(Mat::zeros(16, 20)), Error::Setting { .. }));
    assert!(matches!(refusal(Mat::zeros(16, 0)), Error::Setting { .. }));

    let descent = NoisyDescent::new();
    for method in [
        Method::Robust(descent.step_size(f64::NAN)),
        Method::Robust(descent.directions(0)),
        Method::Robust(descent.noise_ratio(0.0)),
        Method::AtomNoise(-0.1),
        Method::TightFrame(1.5),
        Method::TightFrame(f64::NAN),
    ] {
        let result = small(method).check(16);
        assert!(matches!(result, Err(Error::Setting { .. })), "{method:?}");
    }
}

#[test]
fn hidden_pixels_and_the_scale_never_reach_a_learner() {
    let plane = photograph("camera", IMAGE_SIDE);
    let mask = text_mask(IMAGE_SIDE);
    // 257 takes 8-bit values to 16 bits.
    let deeper = Plane::from_fn(IMAGE_SIDE, IMAGE_SIDE, |row, col| {
        if mask.known()[row * IMAGE_SIDE + col] {
            257.0 * plane[(row, col)]
        } else {
            f64::NAN
        }
    });
    for method in methods() {
        let fit = |plane| {
            small(method)
                .fit(&patches(plane, Some(&mask)))
                .unwrap()
                .dictionary
        };
        assert_eq!(fit(&plane), fit(&deeper), "{method:?}");
    }
}

#[test]
fn unused_atoms_are_replaced_unless_the_plain_algorithm_is_asked_for() {
    let signals = patches(&photograph("camera", IMAGE_SIDE), None);
    let constant_atoms = |replace| {
        let learner = small(Method::KSvd)
            .start(Start::Constant)
            .replace_unused(replace);
        let dictionary = learner.fit(&signals).unwrap().dictionary;
        // The entries of a unit atom of 16 sum to 4 only if they are equal.
        let constant = dictionary
            .col_iter()
            .filter(|atom| atom.sum().abs() > 3.999_999);
        constant.count() as f64
    };
    assert_below("constant atoms with replacement", constant_atoms(true), 2.5);
    assert_above(
        "constant atoms without replacement",
        constant_atoms(false),
        15.5,
    );
}

#[test]
fn singular_updates_stay_finite() {
    let photographed = patches(&photograph("camera", IMAGE_SIDE), None);
    let zeros = Signals::new(Mat::zeros(16, 50).as_ref()).unwrap();
    for method in methods() {
        for (signals, start) in [(&photographed, Start::Constant), (&zeros, Start::Gaussian)] {
            let learner = small(method).start(start).replace_unused(false);
            let dictionary = learner.fit(signals).unwrap().dictionary;
            assert!(dictionary.is_all_finite(), "{method:?} from {start:?}");
        }
    }
}

#[test]
fn patches_are_distinct_squares_of_the_image() {
    let numbered = Plane::from_fn(5, 7, |row, col| (10 * row + col) as f64);
    let signals = Signals::patches(&Image::from(&numbered), None, 2, 100, seed(0)).unwrap();
    let mut corners = Vec::new();
    for patch in signals.values().col_iter() {
        let offsets: Vec<f64> = patch.iter().map(|value| value - patch[0]).collect();
        assert_eq!(offsets, [0.0, 1.0, 10.0, 11.0]);
        corners.push(patch[0] as usize);
    }
    corners.sort_unstable();
    let all: Vec<usize> = (0..4).flat_map(|row| 10 * row..10 * row + 6).collect();
    assert_eq!(corners, all);
}
