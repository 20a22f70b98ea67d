//! From the options to the matrix that the solvers see.

use faer::{Mat, c64, mat};
use lp_cheb::noisy::Field;
use mstar_arrays::SparseMatrix;
use test_support::{assert_close, distance, dot, normals};

use super::model::SignalModel;
use super::{BasisInput, BasisInputs, BasisOptions, System};
use crate::error::Result;
use crate::matrix::{Dense, DenseMatrix, Matrix, SensingMatrix};
use crate::testing::{Quiet, parse};

/// Whether a matrix is complex, and whether it is sparse.
const KINDS: [(bool, bool); 4] = [(false, false), (false, true), (true, false), (true, true)];

fn random_entries(rows: usize, cols: usize, is_complex: bool, seed: u64) -> Mat<c64> {
    let draws = normals(2 * rows * cols, seed);
    Mat::from_fn(rows, cols, |row, col| {
        let index = 2 * (row * cols + col);
        let imaginary = if is_complex { draws[index + 1] } else { 0.0 };
        c64::new(draws[index], imaginary)
    })
}

fn stored(entries: &Mat<c64>, (is_complex, is_sparse): (bool, bool)) -> SensingMatrix {
    let (rows, cols) = entries.shape();
    if is_sparse {
        let places = (0..rows).flat_map(|row| (0..cols).map(move |col| (row, col)));
        let listed = places.map(|(row, col)| (row, col, entries[(row, col)]));
        return SensingMatrix::Sparse(SparseMatrix::from_entries(rows, cols, listed).unwrap());
    }
    SensingMatrix::Dense(if is_complex {
        DenseMatrix::Complex(entries.clone())
    } else {
        DenseMatrix::Real(Mat::from_fn(rows, cols, |i, j| entries[(i, j)].re))
    })
}

/// A `Matrix` that stays as it is stored, however small it is.
fn named(stored: SensingMatrix) -> Matrix {
    let name = "a.npy".to_owned();
    Matrix { name, stored }
}

/// The product by its definition, with vectors split as the solvers have them.
fn times(matrix: &Mat<c64>, x: &[f64], field: Field) -> Vec<f64> {
    let (rows, cols) = matrix.shape();
    let mut product = vec![0.0; 2 * rows];
    for row in 0..rows {
        for col in 0..cols {
            let imaginary = x.get(cols + col).copied().unwrap_or(0.0);
            let term = matrix[(row, col)] * c64::new(x[col], imaginary);
            product[row] += term.re;
            product[rows + row] += term.im;
        }
    }
    product.truncate(field.parts() * rows);
    product
}

/// Checks that the system measures coefficients as `matrix` measures their signal, and returns both.
fn assert_measures_like(system: &System<'_>, matrix: &Mat<c64>) -> (Vec<f64>, Vec<f64>) {
    let sensing = system.sensing().unwrap();
    let field = sensing.field();
    let coefficients = normals(field.parts() * sensing.shape().1, 2);
    let signal = system.signal(&coefficients, field).unwrap().into_owned();
    assert_eq!(signal.len(), field.parts() * system.signal_len());
    let measured = sensing.times(&coefficients).unwrap();
    assert!(distance(&measured, &times(matrix, &signal, field)) < 1e-12);

    let y = normals(measured.len(), 3);
    let back = sensing.adjoint_times(&y).unwrap();
    assert_close(dot(&back, &coefficients), dot(&y, &measured), 1e-11);
    (coefficients, signal)
}

#[test]
fn any_matrix_takes_any_overcomplete_dictionary() {
    for matrix_kind in KINDS {
        for basis_kind in KINDS {
            let matrix = random_entries(3, 5, matrix_kind.0, 0);
            let basis = random_entries(5, 7, basis_kind.0, 1);
            let dictionary = stored(&basis, basis_kind);
            let system = System::with_dictionary(stored(&matrix, matrix_kind), &dictionary, None);
            let system = system.unwrap();
            assert_eq!(system.matrix().is_none(), matrix_kind.1 && basis_kind.1);

            let field = system.sensing().unwrap().field();
            assert_eq!(field == Field::Complex, matrix_kind.0 || basis_kind.0);
            let (coefficients, signal) = assert_measures_like(&system, &matrix);
            assert!(distance(&signal, &times(&basis, &coefficients, field)) < 1e-12);
        }
    }
}

/// The model of the options in `line`, with the `basis` of this name, or "atoms" for a 1×2 one.
fn model(line: &str, basis: &str, weights: Option<Mat<f64>>) -> Result<SignalModel> {
    let basis = match basis {
        "atoms" => BasisInput::dictionary(Matrix::dense("b", DenseMatrix::Real(Mat::ones(1, 2)))?),
        name => BasisInput::named(name).unwrap_or_default(),
    };
    let weights = weights
        .as_ref()
        .map(|values| Dense::real("w", values.as_ref()));
    parse::<BasisOptions>(line).model(BasisInputs { basis, weights })
}

fn system_of_six_columns(model: &SignalModel) -> Result<System<'_>> {
    let matrix = SensingMatrix::Dense(DenseMatrix::Real(Mat::ones(2, 6)));
    model.system(named(matrix), &Quiet)
}

#[test]
fn any_matrix_takes_a_named_basis_and_a_sparse_one_stays_sparse() {
    for (basis, line) in [("dct", "--shape 3x4"), ("haar", ""), ("DB4", "--shape 4x3")] {
        let model = model(line, basis, None).unwrap();
        for kind in KINDS {
            let matrix = random_entries(5, 12, kind.0, 0);
            let system = model.system(named(stored(&matrix, kind)), &Quiet);
            let system = system.unwrap();
            assert_eq!(system.matrix().is_none(), kind.1);
            assert_measures_like(&system, &matrix);
        }
    }
}

#[test]
fn the_shape_lays_out_the_basis_and_its_weights() {
    let model = model("--shape 2x3 --weighting 1", "dct", None).unwrap();
    let system = system_of_six_columns(&model).unwrap();
    let weights = system.weights().unwrap();
    assert!(distance(&weights[..4], &[1.0, 0.5, 1.0 / 3.0, 0.5]) < 1e-15);

    // The first frequency down the columns, of which the top row is the positive half.
    let mut coefficients = [0.0; 6];
    coefficients[3] = 6_f64.sqrt();
    let signal = system.signal(&coefficients, Field::Real).unwrap();
    assert!(distance(&signal, &[1.0, 1.0, 1.0, -1.0, -1.0, -1.0]) < 1e-14);
}

#[test]
fn weights_may_be_a_row_a_column_or_a_picture() {
    let row = mat![[7.0, 2.0, 3.0, 4.0, 5.0, 0.5]];
    for (line, basis, weights) in [
        ("", "haar", row.transpose().to_owned()),
        ("", "", row),
        ("--shape 2x3", "", mat![[7.0, 2.0, 3.0], [4.0, 5.0, 0.5]]),
    ] {
        let model = model(line, basis, Some(weights)).unwrap();
        let system = system_of_six_columns(&model).unwrap();
        assert_eq!(system.weights().unwrap(), [7.0, 2.0, 3.0, 4.0, 5.0, 0.5]);
    }
}

#[test]
fn a_refusal_names_the_option_and_its_numbers() {
    let ones = |rows, cols| Some(Mat::ones(rows, cols));
    for (line, basis, weights, expected) in [
        (
            "--weighting 1",
            "dct",
            ones(1, 1),
            "--weights and --weighting",
        ),
        ("--weighting 1", "", None, "--weighting needs --basis dct"),
        (
            "--weighting 1",
            "atoms",
            None,
            "--weighting needs --basis dct",
        ),
        (
            "--weighting 5",
            "haar",
            None,
            "--weighting: the weighting exponent is 5",
        ),
        (
            "--shape 2x4",
            "",
            None,
            "--shape 2x4 has 8 pixels, but a.npy has 6",
        ),
        ("", "atoms", None, "is 1×2, but a.npy has 6 columns"),
        ("", "", ones(1, 2), "has 2 weights, but a.npy has 6"),
        (
            "",
            "",
            Some(mat![[0.5, 0.0]]),
            "weight 2 is 0, but must be above 0",
        ),
        (
            "--shape 2x3",
            "",
            ones(6, 2),
            "is 6×2, but must be a vector",
        ),
    ] {
        let model = model(line, basis, weights);
        let outcome = model.and_then(|model| system_of_six_columns(&model).map(drop));
        let message = outcome.unwrap_err().message();
        assert!(message.contains(expected), "{line}: {message}");
    }
}

#[test]
fn complex_weights_are_refused() {
    let weights = Mat::full(2, 1, c64::new(1.0, 2.0));
    let inputs = BasisInputs {
        weights: Some(Dense::complex("w", weights.as_ref())),
        ..BasisInputs::default()
    };
    let error = parse::<BasisOptions>("").model(inputs).err().unwrap();
    assert!(error.message().contains("w is complex"));
}
