//! Every kind of storage is the same matrix.

use lp_cheb::faer::Mat;
use lp_cheb::noisy::{Field, Method, NoisyChebyshev, Sensing};
use test_support::{assert_close, distance, gaussian_matrix, normals};

use crate::cases::Case;

#[test]
fn products_and_lengths_agree_with_the_real_form() {
    for field in [Field::Real, Field::Complex] {
        let case = Case::gaussian(9, 21, field, 0);
        let matrix = case.real_form.as_ref();
        let x = normals(matrix.ncols(), 1);
        let y = normals(matrix.nrows(), 2);
        for a in [
            case.dense(),
            case.sparse(),
            Sensing::operator(&matrix, field).unwrap(),
        ] {
            assert_eq!((a.shape(), a.field()), ((9, 21), field));
            assert!(distance(&a.times(&x).unwrap(), &case.times(&x)) < 1e-12);
            assert!(distance(&a.adjoint_times(&y).unwrap(), &case.adjoint_times(&y)) < 1e-12);
            assert_eq!(a.to_real_matrix(), case.real_form);
            assert_close(a.column_length() / 21_f64.sqrt(), case.sigma(1.0), 1e-12);
        }
    }
}

#[test]
fn a_real_matrix_made_complex_has_no_imaginary_part() {
    let case = Case::gaussian(4, 7, Field::Real, 0);
    let matrix = case.real_form.as_ref();
    let expected = Case::complex(Mat::from_fn(
        8,
        7,
        |i, j| if i < 4 { matrix[(i, j)] } else { 0.0 },
    ));
    let y = normals(8, 1);
    for real in [
        case.dense(),
        case.sparse(),
        Sensing::operator(&matrix, Field::Real).unwrap(),
    ] {
        let a = real.to_complex();
        assert_eq!(a.to_real_matrix(), expected.real_form);
        assert!(distance(&a.adjoint_times(&y).unwrap(), &expected.adjoint_times(&y)) < 1e-12);
        assert_close(a.column_length(), case.dense().column_length(), 1e-12);
    }
}

#[test]
fn a_matrix_stored_by_rows_and_repeated_entries_are_taken() {
    let by_rows = gaussian_matrix(7, 4, 0);
    assert_eq!(
        Sensing::dense(by_rows.transpose())
            .unwrap()
            .to_real_matrix(),
        by_rows.transpose().to_owned()
    );
    let repeats = Sensing::sparse(1, 2, [(0, 1, 2.0), (0, 0, 1.0), (0, 1, 0.5)]).unwrap();
    assert_eq!(repeats.adjoint_times(&[1.0]).unwrap(), [1.0, 2.5]);
}

#[test]
fn a_basis_multiplies_each_part_of_a_signal() {
    let stacked = gaussian_matrix(12, 10, 0);
    let basis = gaussian_matrix(10, 14, 1);
    let basis = basis.as_ref();
    let make = [Case::real, Case::complex];
    for (case, formed) in make.map(|make| (make(stacked.clone()), make(&stacked * basis))) {
        let product = case.sparse().with_basis(&basis).unwrap();
        assert!((product.to_real_matrix() - &formed.real_form).norm_max() < 1e-12);
        let y = normals(12, 2);
        assert!(
            distance(
                &product.adjoint_times(&y).unwrap(),
                &formed.adjoint_times(&y)
            ) < 1e-11
        );
    }
}

#[test]
fn the_column_length_of_a_large_operator_is_estimated_to_a_percent() {
    let normal = gaussian_matrix(300, 400, 0);
    let matrix = Mat::from_fn(300, 400, |i, j| normal[(i, j)] + 0.1);
    let exact = Sensing::dense(matrix.as_ref()).unwrap().column_length();
    let estimated = Sensing::operator(&matrix.as_ref(), Field::Real)
        .unwrap()
        .column_length();
    assert_close(estimated / exact, 1.0, 0.01);
}

#[test]
fn on_real_signals_a_complex_matrix_is_the_left_half_of_its_real_form() {
    let case = Case::gaussian(5, 7, Field::Complex, 0);
    let real_form = case.real_form.as_ref();
    let operator = Sensing::operator(&real_form, Field::Complex).unwrap();
    let y = normals(10, 1);
    for complex in [case.dense(), case.sparse(), operator] {
        let a = complex.on_real_signals();
        assert_eq!((a.shape(), a.field()), ((10, 7), Field::Real));
        assert!((a.to_real_matrix() - real_form.get(.., ..7)).norm_max() < 1e-14);
        assert!(distance(&a.adjoint_times(&y).unwrap(), &case.adjoint_times(&y)[..7]) < 1e-13);
    }
}

#[test]
fn known_norms_change_no_width() {
    let case = Case::gaussian(9, 21, Field::Complex, 0);
    let matrix = case.real_form.as_ref();
    let g = normals(42, 1);
    let width = |a: &Sensing<'_>, method| {
        let problem = NoisyChebyshev::new(a, case.sigma(0.5))
            .method(method)
            .gap(1e-6);
        problem.prepare().unwrap().solve(&g).unwrap().upper
    };
    // The Frobenius norm bounds the spectral one, and the real form has √2 times it.
    let frobenius = matrix.norm_l2() / 2_f64.sqrt();
    let known =
        Sensing::operator_with_norms(&matrix, Field::Complex, frobenius, frobenius).unwrap();
    assert_close(known.column_length(), case.dense().column_length(), 1e-12);
    let expected = width(&case.dense(), Method::Auto);
    assert_close(width(&known, Method::Splitting), expected, 2e-6 * expected);
    assert!(Sensing::operator_with_norms(&matrix, Field::Complex, 1.0, f64::NAN).is_err());
}
