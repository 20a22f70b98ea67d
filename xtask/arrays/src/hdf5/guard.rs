//! Turning the failures of `hdf5-reader`, panics included, into this crate's errors.

use hdf5_reader::error::Error as Hdf5Error;

use crate::error::Error;

const DAMAGED: &str = "the HDF5 file is damaged";

/// Runs a call into `hdf5-reader`, whose only shared state is caches of finished values.
pub(crate) fn guarded<T>(call: impl FnOnce() -> Result<T, Hdf5Error>) -> Result<T, Error> {
    match mstar_guard::catch_panic(call) {
        Some(result) => result.map_err(translated),
        None => Err(Error::malformed(DAMAGED)),
    }
}

pub(super) fn is_not_found(error: &Hdf5Error) -> bool {
    matches!(root_cause(error), Hdf5Error::DatasetNotFound(_))
}

fn root_cause(error: &Hdf5Error) -> &Hdf5Error {
    match error {
        Hdf5Error::Context { source, .. } => root_cause(source),
        _ => error,
    }
}

fn translated(error: Hdf5Error) -> Error {
    match root_cause(&error) {
        Hdf5Error::UnexpectedEof { .. } | Hdf5Error::InvalidMagic => {
            Error::malformed("the HDF5 file is cut short or damaged")
        }
        Hdf5Error::UnsupportedFilter(filter) => Error::unsupported(format!(
            "the dataset is packed with a filter that is not read ({filter}); repack it with h5repack -f GZIP=4"
        )),
        Hdf5Error::ResourceLimit(problem) => {
            Error::unsupported(format!("the dataset is too large to unpack: {problem}"))
        }
        cause => Error::malformed_because(DAMAGED, cause.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let error = guarded::<()>(|| panic!("out of bounds")).unwrap_err();
        assert_eq!(error.to_string(), DAMAGED);
    }
}
