//! Turning the failures of `hdf5-reader`, panics included, into this crate's errors.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use hdf5_reader::error::Error as Hdf5Error;

use crate::error::Error;

const DAMAGED: &str = "the HDF5 file is damaged";

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a call into `hdf5-reader`.
pub(crate) fn guarded<T>(call: impl FnOnce() -> Result<T, Hdf5Error>) -> Result<T, Error> {
    silence_guarded_panics();
    let was_guarded = IS_GUARDED.replace(true);
    // The reader's only shared state is caches of finished values.
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_GUARDED.set(was_guarded);
    match outcome {
        Ok(result) => result.map_err(translated),
        Err(_) => Err(Error::malformed(DAMAGED)),
    }
}

/// A panic is printed before it is caught, unless the hook holds it back. All other panics go on to
/// the hook that was there.
fn silence_guarded_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                previous(info);
            }
        }));
    });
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
        assert!(!IS_GUARDED.get());
    }
}
