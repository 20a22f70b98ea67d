//! Fixtures and helpers that several topics share.

use std::path::{Path, PathBuf};

use dictlearn::faer::{Mat, MatRef};
use dictlearn::imaging::{Mask, Plane};
use dictlearn::mstar_core::Estimator;
use dictlearn::{Alternation, Method, Omp, PatchDecoder, Penalty, StiefelSgd, bundled_dictionary};
use test_support::{read_npy, seed, uniforms};

pub(crate) fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

/// The top left square of a stored photograph, with values from 0 to 255.
pub(crate) fn photograph(name: &str, side: usize) -> Plane {
    let (shape, values) = read_npy::<u8>(data(&format!("pictures/{name}.npy")));
    assert!(side <= shape[1]);
    Plane::from_fn(side, side, |row, col| {
        f64::from(values[row * shape[1] + col])
    })
}

/// The top left square of the stored text mask.
pub(crate) fn text_mask(side: usize) -> Mask {
    let (shape, known) = read_npy::<bool>(data("pictures/text_mask.npy"));
    assert!(side <= shape[1]);
    Mask::from_fn(side, side, |row, col| known[row * shape[1] + col])
}

/// Entries that are each known with the probability `share`.
pub(crate) fn random_known(rows: usize, cols: usize, share: f64, index: u64) -> Mat<bool> {
    let draws = uniforms(rows * cols, index);
    Mat::from_fn(rows, cols, |row, col| draws[row * cols + col] < share)
}

/// `values` where they are known, and `fallback` elsewhere.
pub(crate) fn where_known(
    known: &Mat<bool>,
    values: &Mat<f64>,
    fallback: impl Fn(usize, usize) -> f64,
) -> Mat<f64> {
    Mat::from_fn(values.nrows(), values.ncols(), |row, col| {
        if known[(row, col)] {
            values[(row, col)]
        } else {
            fallback(row, col)
        }
    })
}

pub(crate) fn bundled_decoder() -> PatchDecoder {
    PatchDecoder::new(Omp::new(bundled_dictionary().as_ref()).unwrap()).unwrap()
}

/// The M* learner with few steps on F.
pub(crate) fn brief_mstar(penalty: Penalty) -> Method {
    Method::Mstar(penalty, Alternation::new().sgd(StiefelSgd::new(20, 0.01)))
}

/// One quick learner of each kind.
pub(crate) fn methods() -> [Method; 7] {
    [
        Method::KSvd,
        Method::ink_svd(),
        brief_mstar(Penalty::Relative(5e-3)),
        Method::DirectMstar(StiefelSgd::new(10, 0.01)),
        Method::robust(),
        Method::AtomNoise(0.12),
        Method::TightFrame(0.2),
    ]
}

/// M*, from the same directions for all matrices of one width.
pub(crate) fn mstar(a: MatRef<'_, f64>) -> f64 {
    let estimator = Estimator::new().samples(400).seed(seed(99));
    estimator.estimate(a).unwrap().mean
}

pub(crate) fn longest_column(matrix: &Mat<f64>) -> f64 {
    matrix
        .col_iter()
        .map(|column| column.norm_l2())
        .fold(0.0, f64::max)
}

/// Asserts a figure that varies with the seed. It is printed too, so that `--nocapture` under many
/// values of `MSTAR_TEST_SEED` shows its spread.
#[track_caller]
pub(crate) fn assert_above(what: &str, found: f64, bound: f64) {
    println!("margin: {what}: {found} > {bound}");
    assert!(found > bound, "{what} is {found}, not above {bound}");
}

/// The counterpart of [`assert_above`].
#[track_caller]
pub(crate) fn assert_below(what: &str, found: f64, bound: f64) {
    println!("margin: {what}: {found} < {bound}");
    assert!(found < bound, "{what} is {found}, not below {bound}");
}
