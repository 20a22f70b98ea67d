//! What R, Octave, NumPy and pandas save or print.

use mstar_arrays::{Array, Complex64, Element, Error, Note, ReadOptions, Reading, decode, read};

use crate::fixture;

/// The matrix of the scripts in `programs/`.
fn the_matrix() -> Vec<f64> {
    let entry = |row: i32, col: i32| f64::from((7 * row + 11 * col) % 23 - 11) / 8.0 + 1.0 / 16.0;
    (1..=5)
        .flat_map(|row| (1..=9).map(move |col| entry(row, col)))
        .collect()
}

/// The names of the files that start with one of `prefixes`.
fn names(prefixes: &[&str]) -> Vec<String> {
    let entries = std::fs::read_dir(fixture("programs")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names
        .filter(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)))
        .collect()
}

fn try_reading(name: &str, options: ReadOptions) -> Result<Reading, Error> {
    read(fixture(&format!("programs/{name}")), &options).map_err(|error| error.cause)
}

#[track_caller]
fn reading(name: &str) -> Reading {
    try_reading(name, ReadOptions::new()).unwrap_or_else(|error| panic!("{name}: {error}"))
}

#[track_caller]
fn variable(name: &str, variable: &str) -> Array {
    try_reading(name, ReadOptions::new().variable(variable))
        .unwrap()
        .into_array()
}

#[test]
fn every_saved_or_printed_form_gives_the_matrix() {
    let names = names(&["r_", "octave_", "numpy_", "python_", "pandas_"]);
    assert_eq!(names.len(), 27);
    for name in names {
        let array = reading(&name).into_array();
        assert_eq!(array.shape(), [5, 9], "{name}");
        assert_eq!(array.real(), the_matrix(), "{name}");
    }
}

#[test]
fn a_printed_vector_or_complex_matrix_is_read() {
    for name in [
        "vector_numpy.txt",
        "vector_pandas.txt",
        "vector_r_print.txt",
    ] {
        let array = reading(name).into_array();
        assert_eq!(array.squeezed_shape(), [9], "{name}");
        assert_eq!(array.real(), &the_matrix()[..9], "{name}");
    }
    let complex: Vec<_> = the_matrix()
        .iter()
        .map(|&x| Complex64::new(x, 2.0 * x))
        .collect();
    assert_eq!(reading("complex_numpy.txt").array().to_complex(), complex);
}

#[test]
fn a_common_factor_is_applied() {
    let scaled = reading("scaled_octave_display.txt");
    let expected: Vec<f64> = the_matrix().iter().map(|x| 1000.0 * x + 0.25).collect();
    // Four decimals are shown.
    assert!(test_support::distance(scaled.array().real(), &expected) < 0.051);
    assert!(matches!(
        scaled.notes()[0],
        Note::ScaleFactor { factor: 1000.0, .. }
    ));
}

#[test]
fn the_displays_of_matlab_and_julia_are_read() {
    for text in [
        "A =\n\n   1.0e+01 *\n\n  Columns 1 through 2\n\n 0.5 0.1\n 0 0.4\n\n  Column 3\n\n 0.2\n 0.3\n",
        "2×3 Matrix{Float64}:\n 5.0  1.0  2.0\n 0.0  4.0  3.0\n",
    ] {
        let array = decode(text.as_bytes(), &ReadOptions::new())
            .unwrap()
            .into_array();
        assert_eq!(array.shape(), [2, 3], "{text}");
        assert_eq!(array.real(), [5.0, 1.0, 2.0, 0.0, 4.0, 3.0], "{text}");
    }
}

#[test]
fn what_is_not_read_is_refused_with_a_way_to_save_it() {
    let names = names(&["refused_"]);
    assert_eq!(names.len(), 11);
    for name in names {
        let error = try_reading(&name, ReadOptions::new()).unwrap_err();
        assert!(
            matches!(error, Error::Unsupported { .. }),
            "{name}: {error}"
        );
        assert!(error.to_string().contains("; save"), "{name}: {error}");
    }
    for text in [
        "   (3,1)   -2\n   (1,2)    5\n",
        "9×9 Matrix{Int64}:\n 1  2  …  9\n ⋮     ⋱\n",
        "A =\n 1 2\nB =\n 3 4\n",
    ] {
        let error = decode(text.as_bytes(), &ReadOptions::new()).unwrap_err();
        assert!(error.to_string().contains("save"), "{error}");
    }
}

#[test]
fn layout_alone_is_no_table() {
    for text in [";\\", "[1], ", "A =\n", "Column 1\n"] {
        assert!(
            decode(text.as_bytes(), &ReadOptions::new())
                .is_err_and(|error| error.to_string().contains("no numbers")),
            "{text}"
        );
    }
}

#[test]
fn a_field_of_a_structure_is_picked_by_its_path() {
    for name in ["structure_text.mat", "structure_v6.mat", "structure_v7.mat"] {
        assert_eq!(variable(name, "Problem.A").real(), the_matrix(), "{name}");
        let sparse = variable(name, "Problem.aux.sparse");
        assert_eq!([sparse.real()[1], sparse.real()[8]], [5.0, -2.0], "{name}");

        let error = try_reading(name, ReadOptions::new().variable("Problem")).unwrap_err();
        let Error::NoSuchVariable { mut names, .. } = error else {
            panic!("{name}: {error}");
        };
        names.sort();
        assert_eq!(
            names,
            ["Problem.A", "Problem.aux.sparse", "other"],
            "{name}"
        );

        let unasked = reading(name);
        assert_eq!(unasked.variable(), Some("other"));
        assert!(matches!(unasked.notes(), [Note::BesideStructures { .. }]));
    }
    let alone = try_reading("structure_alone.mat", ReadOptions::new());
    assert!(matches!(alone, Err(Error::SeveralVariables { .. })));
}

#[test]
fn each_numeric_type_of_octave_is_read() {
    let cube = [1, 7, 3, 9, 5, 11, 2, 8, 4, 10, 6, 12].map(f64::from);
    for (name, shape, values) in [
        ("diagonal", &[2, 3][..], &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0][..]),
        (
            "permutation",
            &[3, 3],
            &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        ),
        ("range", &[1, 5], &[0.0, 0.5, 1.0, 1.5, 2.0]),
        ("bytes", &[2, 3], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
        ("cube", &[2, 3, 2], &cube),
        ("flags", &[2, 2], &[1.0, 0.0, 1.0, 1.0]),
        ("single_complex", &[2, 2], &[1.0, 3.0, 4.0, 0.0]),
        ("sparse_complex", &[2, 2], &[0.0, 0.0, 1.0, 0.0]),
        ("scalar", &[1, 1], &[7.0]),
    ] {
        let array = variable("types_text.mat", name);
        assert_eq!((array.shape(), array.real()), (shape, values), "{name}");
    }
    assert_eq!(variable("types_text.mat", "bytes").element(), Element::U8);
    let complex = variable("types_text.mat", "sparse_complex");
    assert_eq!(complex.imaginary().unwrap()[2], -2.0);
}

#[test]
fn a_sheet_is_picked_among_those_with_numbers() {
    let error = try_reading("sheets.xlsx", ReadOptions::new()).unwrap_err();
    assert_eq!(error.to_string(), "the file has several arrays (A, twice)");
    assert_eq!(variable("sheets.xlsx", "A").real(), the_matrix());
    let twice: Vec<f64> = the_matrix().iter().map(|x| 2.0 * x).collect();
    assert_eq!(variable("sheets.xlsx", "twice").real(), twice);
}

#[test]
fn a_matrix_market_banner_may_have_lost_a_percent_sign() {
    let text = b"%MatrixMarket matrix coordinate real general\n4 6 2\n1 1 1\n4 6 2\n";
    assert_eq!(
        decode(text, &ReadOptions::new()).unwrap().array().shape(),
        [4, 6]
    );
}
