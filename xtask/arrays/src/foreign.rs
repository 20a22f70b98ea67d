//! Forms that are not read, each with a way to save its array that works.

use crate::error::Error;

const SAVE_FROM_R: &str = "save the matrix with write.csv(A, path)";
const SAVE_FROM_PANDAS: &str = "save the table with to_csv, or the array with numpy.save";

/// How a file starts, what it is, and the way out.
const BINARY_FORMS: [(&[u8], &str, &str); 14] = [
    (
        b"Octave-1-",
        "Octave's own binary format",
        "save it with save -v7",
    ),
    (b"X\n\0\0", "an R object", SAVE_FROM_R),
    (b"RDX2\n", "an R workspace", SAVE_FROM_R),
    (b"RDX3\n", "an R workspace", SAVE_FROM_R),
    (b"\x80\x02", "a Python pickle", SAVE_FROM_PANDAS),
    (b"\x80\x03", "a Python pickle", SAVE_FROM_PANDAS),
    (b"\x80\x04", "a Python pickle", SAVE_FROM_PANDAS),
    (b"\x80\x05", "a Python pickle", SAVE_FROM_PANDAS),
    (b"PAR1\x15", "a Parquet table", SAVE_FROM_PANDAS),
    (b"ARROW1\0", "a Feather table", SAVE_FROM_PANDAS),
    (
        b"7JL",
        "Julia's serialisation",
        "save the matrix with writedlm",
    ),
    (
        b"\xd0\xcf\x11\xe0",
        "an old or encrypted Excel file",
        "save it as a plain .xlsx or as CSV",
    ),
    (b"\xfd7zXZ", "packed with xz", "unpack it"),
    (b"BZh91AY", "packed with bzip2", "unpack it"),
];

/// What the first lines of a sparse matrix on the screen contain, and how to save it instead.
const PRINTED_SPARSE_MATRICES: [(&str, &str); 4] = [
    ("sparse Matrix of class", "Matrix::writeMM"),
    ("Compressed Column Sparse (", "save -v7"),
    (" stored elements", "scipy.sparse.save_npz"),
    (" SparseMatrixCSC{", "MatrixMarket.mmwrite"),
];
/// A name and a title may come before such a sign.
const TITLE_LINES: usize = 3;

pub(crate) fn refuse_binary(bytes: &[u8]) -> Result<(), Error> {
    match BINARY_FORMS
        .iter()
        .find(|(start, ..)| bytes.starts_with(start))
    {
        Some((_, form, advice)) => Err(not_read(form, advice)),
        None => Ok(()),
    }
}

pub(crate) fn refuse_printed(text: &str) -> Result<(), Error> {
    const SPARSE: &str = "a sparse matrix as it is shown on the screen";

    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    for line in lines.take(TITLE_LINES) {
        if line.starts_with(['#', '%']) {
            continue;
        }
        if line.starts_with("structure(") || line.starts_with("c(") {
            return Err(not_read("R code", SAVE_FROM_R));
        }
        for (sign, saver) in PRINTED_SPARSE_MATRICES {
            if line.contains(sign) {
                return Err(not_read(SPARSE, &format!("save it with {saver}")));
            }
        }
        if is_indexed_entry(line) {
            let advice = "save it with MATLAB's save, or with scipy.sparse.save_npz";
            return Err(not_read(SPARSE, advice));
        }
    }
    Ok(())
}

/// Whether `line` is like `(3,1)  0.5`, as MATLAB and older versions of SciPy show an entry.
fn is_indexed_entry(line: &str) -> bool {
    let Some((place, value)) = line.strip_prefix('(').and_then(|rest| rest.split_once(')')) else {
        return false;
    };
    let is_index = |text: &str| text.trim().parse::<usize>().is_ok();
    let is_place = place
        .split_once(',')
        .is_some_and(|(row, col)| is_index(row) && is_index(col));
    is_place && value.trim().parse::<f64>().is_ok()
}

fn not_read(form: &str, advice: &str) -> Error {
    Error::unsupported(format!("this is {form}, which is not read; {advice}"))
}
