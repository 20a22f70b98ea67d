//! Files as bytes.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use crate::error::Error;
use crate::memory::reserved;

/// The content of a file or a pipe of at most `limit` bytes.
///
/// # Errors
///
/// [`Error::Read`] if the system cannot read it, and [`Error::FileTooLarge`] above the limit.
pub fn read_bytes(path: impl AsRef<Path>, limit: u64) -> Result<Vec<u8>, Error> {
    let path = path.as_ref();
    let unreadable = |source| Error::Read {
        path: path.to_owned(),
        source,
    };
    let too_large = || Error::FileTooLarge {
        path: path.to_owned(),
        limit,
    };

    let file = File::open(path).map_err(unreadable)?;
    let stated_len = file.metadata().map_err(unreadable)?.len();
    if stated_len > limit {
        return Err(too_large());
    }
    let out_of_memory = |error: Error| unreadable(io::Error::new(ErrorKind::OutOfMemory, error));
    let mut bytes = reserved(stated_len as usize).map_err(out_of_memory)?;
    // A pipe states no length, so only reading one byte too many shows that it is too long.
    file.take(limit.saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}

/// The extension in lower case, or an empty string.
pub(crate) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}
