//! Choosing rows.

use std::sync::atomic::{AtomicUsize, Ordering};

use mstar_core::faer::{Mat, MatRef, c64};
use mstar_core::lp_cheb::noisy::Sensing;
use mstar_core::{Error, Estimator, RowDesign, RowDesigner, SectionSettings};
use test_support::{assert_close, gaussian_matrix, on_threads, seed, uniforms};

/// Enough for small problems.
const EFFORT: f64 = 0.05;

fn designer(a: MatRef<'_, f64>) -> RowDesigner<'_> {
    RowDesigner::new(&Sensing::dense(a).unwrap())
        .unwrap()
        .effort(EFFORT)
        .seed(seed(0))
}

fn design(designer: &RowDesigner<'_>, count: usize) -> RowDesign {
    designer.prepare(count).unwrap().design().unwrap()
}

fn sorted(mut chosen: Vec<usize>) -> Vec<usize> {
    chosen.sort_unstable();
    chosen
}

fn identity(size: usize) -> Mat<f64> {
    Mat::identity(size, size)
}

#[test]
fn it_comes_near_the_best_of_all_choices() {
    let a = gaussian_matrix(9, 8, 0);
    let problem = designer(a.as_ref()).effort(0.5).prepare(3).unwrap();
    let estimator = Estimator::new().samples(1000);
    let mstar = |chosen: &[usize]| problem.score(chosen, &estimator).unwrap().mean;
    let found = mstar(&problem.design().unwrap().chosen);
    let mut better = 0;
    for first in 0..9 {
        for second in 0..first {
            better += (0..second)
                .filter(|&third| mstar(&[first, second, third]) < 0.99 * found)
                .count();
        }
    }
    // There are 84 choices.
    assert!(better <= 3, "{better}");
}

#[test]
fn it_beats_random_pools_and_pivoted_qr_on_long_poor_rows() {
    // The first rows are long but see one unknown each, which draws QR to them.
    let draws = uniforms(60 * 24, 0);
    let a = Mat::from_fn(60, 24, |row, col| match row {
        0..24 => 10.0 * f64::from(row == col),
        _ => f64::from(draws[row * 24 + col] < 0.3),
    });
    let problem = designer(a.as_ref()).prepare(10).unwrap();
    let estimator = Estimator::new().samples(300);
    let mstar = |chosen: &[usize]| problem.score(chosen, &estimator).unwrap().mean;
    let found = mstar(&problem.design().unwrap().chosen);
    let random = (0..10)
        .map(|draw| mstar(&problem.random(draw)))
        .sum::<f64>()
        / 10.0;
    assert!(
        found < 0.9 * mstar(&problem.pivoted_qr()) && found < 0.97 * random,
        "{found} {random}"
    );
}

#[test]
fn pivoted_qr_takes_the_rows_that_most_enlarge_the_volume() {
    let a = gaussian_matrix(30, 12, 0);
    let volume = |rows: &[usize]| {
        let part = Mat::from_fn(rows.len(), 12, |row, col| a[(rows[row], col)]);
        (&part * part.transpose()).determinant()
    };
    let mut expected = vec![7];
    while expected.len() < 6 {
        let with = |row: usize| volume(&[&expected[..], &[row]].concat());
        expected.push(
            (0..30)
                .max_by(|&a, &b| with(a).total_cmp(&with(b)))
                .unwrap(),
        );
    }
    assert_eq!(
        designer(a.as_ref())
            .keep(&[7])
            .prepare(6)
            .unwrap()
            .pivoted_qr(),
        expected
    );
}

#[test]
fn weights_say_which_unknowns_to_measure() {
    let a = identity(6);
    let weights = [1.0, 9.0, 1.0, 1.0, 30.0, 1.0];
    assert_eq!(
        design(&designer(a.as_ref()).weights(&weights), 2).chosen,
        [4, 1]
    );
}

#[test]
fn with_noise_the_louder_of_two_like_rows_wins_and_may_be_repeated() {
    let a = Mat::from_fn(6, 3, |row, col| {
        f64::from(row % 3 == col) * [1.0, 0.1, 1.0, 0.1, 1.0, 0.1][row]
    });
    let noisy = designer(a.as_ref()).noise_ratio(0.5);
    assert_eq!(sorted(design(&noisy, 3).chosen), [0, 2, 4]);
    let more = design(&noisy, 5);
    assert_eq!(sorted(more.chosen[..3].to_vec()), [0, 2, 4]);
    assert_eq!(more.saturation, None);
}

#[test]
fn a_score_is_the_m_star_of_the_chosen_complex_rows_at_one_sigma() {
    let parts = gaussian_matrix(8, 12, 0);
    let a = Mat::from_fn(8, 6, |row, col| {
        c64::new(parts[(row, col)], parts[(row, 6 + col)])
    });
    let groups = [vec![0, 5], vec![1], vec![7, 2, 3]];
    let designer = RowDesigner::new(&Sensing::complex(a.as_ref()).unwrap()).unwrap();
    let problem = designer
        .groups(&groups)
        .noise_ratio(0.4)
        .prepare(2)
        .unwrap();
    let energy: f64 = groups
        .concat()
        .iter()
        .map(|&row| a.row(row).squared_norm_l2())
        .sum();
    assert_close(
        problem.sigma(),
        0.4 * (2.0 / 3.0 * energy).sqrt() / 6.0,
        1e-12,
    );

    assert_eq!(problem.rows(&[2, 1]), [7, 2, 3, 1]);
    let part = Mat::from_fn(4, 6, |row, col| a[([7, 2, 3, 1][row], col)]);
    let settings =
        SectionSettings::new(&Sensing::complex(part.as_ref()).unwrap()).sigma(problem.sigma());
    let estimator = Estimator::new().samples(400).seed(seed(1));
    let expected = estimator
        .estimate_section(&settings.prepare().unwrap())
        .unwrap();
    let found = problem.score(&[2, 1], &estimator).unwrap();
    assert_close(
        found.mean,
        expected.mean,
        5.0 * found.std_error.hypot(expected.std_error),
    );
}

#[test]
fn a_complex_multiple_of_a_row_adds_nothing() {
    let parts = gaussian_matrix(3, 10, 0);
    let row = |row: usize, col: usize| c64::new(parts[(row, col)], parts[(row, 5 + col)]);
    let factor = |copy: usize| c64::from_polar(1.0 + copy as f64, copy as f64);
    let a = Mat::from_fn(12, 5, |index, col| row(index / 4, col) * factor(index % 4));
    let designer = RowDesigner::new(&Sensing::complex(a.as_ref()).unwrap())
        .unwrap()
        .effort(0.01);
    let pair = design(&designer, 2).chosen;
    assert_ne!(pair[0] / 4, pair[1] / 4);
    let saturation = design(&designer, 4).saturation.unwrap();
    assert_eq!((saturation.count, saturation.nullity), (3, 2));
}

#[test]
fn repeated_zero_and_dependent_rows_come_last() {
    let b = gaussian_matrix(3, 7, 0);
    let a = Mat::from_fn(7, 7, |row, col| match row {
        0 | 6 => 0.0,
        1 | 2 => b[(0, col)],
        3 => b[(1, col)],
        4 => b[(0, col)] - 2.0 * b[(1, col)],
        _ => 1e-9 * b[(2, col)],
    });
    let three = design(&designer(a.as_ref()), 3);
    assert!(three.chosen.contains(&5) && three.saturation.is_none());

    let all = design(&designer(a.as_ref()), 7);
    assert_eq!(all.chosen[5..], [0, 6]);
    assert_eq!(sorted(all.chosen), [0, 1, 2, 3, 4, 5, 6]);
    let saturation = all.saturation.unwrap();
    assert_eq!((saturation.count, saturation.nullity), (3, 4));

    let zeros = Mat::zeros(3, 2);
    for ratio in [0.0, 0.5] {
        assert_eq!(
            sorted(design(&designer(zeros.as_ref()).noise_ratio(ratio), 2).chosen),
            [0, 1]
        );
    }
}

#[test]
fn an_empty_null_space_is_reported() {
    let a = gaussian_matrix(9, 4, 0);
    for count in [4, 6] {
        let saturation = design(&designer(a.as_ref()), count).saturation.unwrap();
        assert_eq!((saturation.count, saturation.nullity), (4, 0));
    }
}

#[test]
fn groups_come_whole_and_kept_ones_come_first() {
    let a = identity(8);
    let groups = [vec![0], vec![1, 2, 3], vec![4], vec![5, 6]];
    let designer = designer(a.as_ref()).groups(&groups).keep(&[2]);
    assert_eq!(design(&designer, 2).chosen, [2, 1]);
    assert_eq!(design(&designer, 1).chosen, [2]);
    let random = designer.prepare(4).unwrap().random(0);
    assert_eq!((random[0], sorted(random)), (2, vec![0, 1, 2, 3]));
}

#[test]
fn a_design_depends_on_its_seed_and_not_on_the_threads_or_the_scale() {
    let a = gaussian_matrix(80, 20, 0);
    let scaled = Mat::from_fn(80, 20, |row, col| a[(row, col)] * 2_f64.powi(-40));
    let chosen = |a: &Mat<f64>, index, threads| {
        on_threads(threads, || {
            design(&designer(a.as_ref()).seed(seed(index)), 7).chosen
        })
    };
    let first = chosen(&a, 0, 1);
    assert_eq!(first, chosen(&a, 0, 3));
    assert_eq!(first, chosen(&scaled, 0, 1));
    assert!((1..4).any(|index| first != chosen(&a, index, 1)));
}

#[test]
fn bad_settings_are_refused() {
    let a = identity(4);
    let plain = || designer(a.as_ref());
    let cases = [
        (plain(), 0, "count is 0"),
        (plain(), 5, "count is 5"),
        (plain().keep(&[0, 1, 2]), 2, "count is 2"),
        (plain().keep(&[4]), 2, "kept candidate is 4"),
        (plain().keep(&[1, 1]), 2, "only once"),
        (plain().groups(&[vec![0], vec![]]), 1, "size of a group"),
        (plain().groups(&[vec![0, 1], vec![1]]), 1, "only once"),
        (plain().groups(&[vec![9]]), 1, "group is 9"),
        (plain().noise_ratio(f64::NAN), 1, "noise ratio"),
        (plain().effort(-1.0), 1, "effort"),
        (plain().weights(&[1.0]), 1, "weights"),
        (plain().weights(&[1.0, 0.0, 1.0, 1.0]), 1, "weight"),
    ];
    for (designer, count, words) in cases {
        let message = designer.prepare(count).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(
        plain()
            .prepare(2)
            .unwrap()
            .score(&[4], &Estimator::new())
            .is_err()
    );
    assert!(RowDesigner::new(&Sensing::sparse(20_000, 20_000, [(0, 0, 1.0)]).unwrap()).is_err());
}

#[test]
fn a_search_can_be_cancelled() {
    let a = gaussian_matrix(40, 20, 0);
    let asked = AtomicUsize::new(0);
    let cancel = || asked.fetch_add(1, Ordering::Relaxed) >= 100;
    let problem = designer(a.as_ref()).cancel(&cancel).prepare(8).unwrap();
    assert_eq!(problem.design(), Err(Error::Cancelled));
}
