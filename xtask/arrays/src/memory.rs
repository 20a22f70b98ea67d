//! Taking memory, with an error where the standard library would abort.

use std::io::{ErrorKind, Read};

use crate::error::Error;

/// Refuses work that will take `count` × `bytes_each` more bytes, if they cannot be had.
pub(crate) fn require_memory(count: usize, bytes_each: usize) -> Result<(), Error> {
    let bytes = count.saturating_mul(bytes_each);
    if !mstar_guard::has_memory(bytes) {
        return Err(Error::OutOfMemory { bytes });
    }
    Ok(())
}

/// Room for `len` values, or an error where `Vec::with_capacity` would abort for want of memory.
pub(crate) fn reserved<T>(len: usize) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    if values.try_reserve_exact(len).is_err() {
        return Err(Error::OutOfMemory {
            bytes: len.saturating_mul(size_of::<T>()),
        });
    }
    Ok(values)
}

/// Zeros, or an error for want of memory.
pub(crate) fn zeros(len: usize) -> Result<Vec<f64>, Error> {
    let mut values = reserved(len)?;
    values.resize(len, 0.0);
    Ok(values)
}

/// A copy of `bytes`.
pub(crate) fn copied(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut copy = reserved(bytes.len())?;
    copy.extend_from_slice(bytes);
    Ok(copy)
}

/// Appends the rest of `stream` to `bytes`. `failure` makes the error for a fault of the stream.
pub(crate) fn read_rest(
    mut stream: impl Read,
    bytes: &mut Vec<u8>,
    failure: impl FnOnce(std::io::Error) -> Error,
) -> Result<(), Error> {
    match stream.read_to_end(bytes) {
        Ok(_) => {
            bytes.shrink_to_fit();
            Ok(())
        }
        // A full vector doubles.
        Err(error) if error.kind() == ErrorKind::OutOfMemory => Err(Error::OutOfMemory {
            bytes: 2 * bytes.len(),
        }),
        Err(error) => Err(failure(error)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_allocation_is_an_error() {
        assert!(matches!(
            zeros(usize::MAX / 8),
            Err(Error::OutOfMemory { .. })
        ));
    }
}
