//! NumPy's `.npz`: a zip archive with a `.npy` file for each array.

mod archive;
mod scipy;

use self::archive::Archive;
use crate::error::Error;
use crate::npy;
use crate::options::ReadOptions;
use crate::stored::Stored;

/// An archive starts with its first file's header, or with its end record if it is empty.
pub(crate) fn is_zip(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'K', 3 | 5, 4 | 6, ..])
}

/// The chosen array and its name. A sparse matrix is the whole archive, and has no name.
pub(crate) fn decode(
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<(Option<String>, Stored), Error> {
    let mut archive = Archive::open(bytes)?;
    if scipy::is_sparse(&archive) {
        return Ok((None, Stored::Sparse(scipy::decode(&mut archive)?)));
    }
    let names = archive.names();
    if names.is_empty() {
        return Err(Error::unsupported(if archive.has_file("data.pkl") {
            "this is a PyTorch file; save the tensor with numpy.save(path, tensor.numpy())"
        } else {
            "this archive holds no .npy array; if it is a spreadsheet, save it as .xlsx or CSV"
        }));
    }
    let name = names[options.choose_variable(names)?].clone();
    let array = npy::decode(&archive.file(&name)?)?;
    Ok((Some(name), Stored::Dense(array)))
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use num_complex::Complex64;
    use zip::write::{SimpleFileOptions, ZipWriter};

    use super::*;
    use crate::array::Array;

    /// An array of the widest type, longer than any header.
    fn filled_with(value: f64) -> Array {
        Array::from_complex(vec![2000], &vec![Complex64::new(value, 1.0); 2000]).unwrap()
    }

    /// An archive in which each file holds an array filled with the file's index.
    fn archive(names: &[&str]) -> Vec<u8> {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        for (index, name) in names.iter().enumerate() {
            writer
                .start_file(*name, SimpleFileOptions::default())
                .unwrap();
            let file = npy::encode(&filled_with(index as f64)).unwrap();
            writer.write_all(&file).unwrap();
        }
        writer.finish().unwrap().into_inner()
    }

    #[test]
    fn an_array_is_picked_by_name_and_other_files_are_passed_over() {
        let file = archive(&["notes.txt", "A.npy", "data.npy"]);
        let picked = decode(&file, &ReadOptions::new().variable("data"));
        assert_eq!(picked.unwrap().1, Stored::Dense(filled_with(2.0)));
        let error = decode(&file, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.to_string(), "the file has several arrays (A, data)");
    }

    #[test]
    fn other_archives_are_refused_with_their_conversion() {
        for (names, expected) in [
            (&[][..], "no .npy array"),
            (&["content.xml"], "save it as .xlsx or CSV"),
            (&["tensor/data.pkl"], "numpy.save"),
        ] {
            let file = archive(names);
            assert!(is_zip(&file));
            let error = decode(&file, &ReadOptions::new()).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}
