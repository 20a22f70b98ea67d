//! From the options to the matrix that the solvers see.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use faer::{Mat, c64};
use lp_cheb::noisy::Field;
use mstar_arrays::{InputFile, Stored};
use test_support::{assert_close, distance, dot, normals};

use super::model::SignalModel;
use super::{BasisOptions, System};
use crate::commands::testing::{hide_notes, parse};
use crate::files::{DenseMatrix, ReadOptions, SensingMatrix};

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
        let mut text = String::from("%%MatrixMarket matrix coordinate complex general\n");
        writeln!(text, "{rows} {cols} {}", rows * cols).unwrap();
        for row in 0..rows {
            for col in 0..cols {
                let c64 { re, im } = entries[(row, col)];
                writeln!(text, "{} {} {re} {im}", row + 1, col + 1).unwrap();
            }
        }
        return sparse_matrix(&text);
    }
    SensingMatrix::Dense(if is_complex {
        DenseMatrix::Complex(entries.clone())
    } else {
        DenseMatrix::Real(Mat::from_fn(rows, cols, |i, j| entries[(i, j)].re))
    })
}

/// The program would expand a matrix that is this small.
fn sparse_matrix(market: &str) -> SensingMatrix {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.mtx");
    std::fs::write(&path, market).unwrap();
    let file = InputFile::read(&path).unwrap();
    let reading = file.decode_stored(&mstar_arrays::ReadOptions::new());
    let Stored::Sparse(matrix) = reading.unwrap().into_array() else {
        panic!("the file is sparse");
    };
    SensingMatrix::Sparse(matrix)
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
    let signal = system.signal(&coefficients, field).unwrap();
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

/// The model of the options in `line`, where `FILE` stands for a file that holds `text`.
fn model(line: &str, text: &str) -> Result<SignalModel> {
    hide_notes();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file.csv");
    std::fs::write(&path, text).unwrap();
    let line = line.replace("FILE", path.to_str().unwrap());
    parse::<BasisOptions>(&line).read(&ReadOptions::default())
}

fn system_of_six_columns(model: &SignalModel) -> Result<System<'_>> {
    let matrix = SensingMatrix::Dense(DenseMatrix::Real(Mat::ones(2, 6)));
    model.system(matrix, Path::new("a.npy"))
}

#[test]
fn any_matrix_takes_a_named_basis_and_a_sparse_one_stays_sparse() {
    for line in [
        "--basis dct --shape 3x4",
        "--basis haar",
        "--basis DB4 --shape 4x3",
    ] {
        let model = model(line, "").unwrap();
        for kind in KINDS {
            let matrix = random_entries(5, 12, kind.0, 0);
            let system = model.system(stored(&matrix, kind), Path::new("a.npy"));
            let system = system.unwrap();
            assert_eq!(system.matrix().is_none(), kind.1);
            assert_measures_like(&system, &matrix);
        }
    }
}

#[test]
fn the_shape_lays_out_the_basis_and_its_weights() {
    let model = model("--basis dct --shape 2x3 --weighting 1", "").unwrap();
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
    for (line, text) in [
        ("--weights FILE", "7,2,3,4,5,0.5\n"),
        ("--weights FILE --basis haar", "7\n2\n3\n4\n5\n0.5\n"),
        ("--weights FILE --shape 2x3", "7,2,3\n4,5,0.5\n"),
    ] {
        let model = model(line, text).unwrap();
        let system = system_of_six_columns(&model).unwrap();
        assert_eq!(system.weights().unwrap(), [7.0, 2.0, 3.0, 4.0, 5.0, 0.5]);
    }
}

#[test]
fn a_refusal_names_the_option_and_its_numbers() {
    let six_by_two = "0.5,1.5\n".repeat(6);
    for (line, text, expected) in [
        (
            "--basis dct --weights FILE --weighting 1",
            "1",
            "--weights and --weighting",
        ),
        ("--weighting 1", "", "--weighting needs --basis dct"),
        (
            "--basis FILE --weighting 1",
            "1",
            "--weighting needs --basis dct",
        ),
        (
            "--basis haar --weighting 5",
            "",
            "--weighting: the weighting exponent is 5",
        ),
        (
            "--basis db9",
            "",
            "--basis takes dct, haar, db4 or a file: ",
        ),
        (
            "--shape 2x4",
            "",
            "--shape 2x4 has 8 pixels, but a.npy has 6",
        ),
        ("--basis FILE", "0.5,1.5", "is 1×2, but a.npy has 6 columns"),
        (
            "--weights FILE",
            "0.5,1.5",
            "has 2 weights, but a.npy has 6",
        ),
        (
            "--weights FILE",
            "0.5,0",
            "weight 2 is 0, but must be above 0",
        ),
        ("--weights FILE", "0.5,1+2j", "is complex"),
        (
            "--weights FILE --shape 2x3",
            &six_by_two,
            "is 6×2, but must be a vector",
        ),
    ] {
        let outcome = model(line, text).and_then(|model| system_of_six_columns(&model).map(drop));
        let message = format!("{:#}", outcome.unwrap_err());
        assert!(message.contains(expected), "{line}: {message}");
    }
}
