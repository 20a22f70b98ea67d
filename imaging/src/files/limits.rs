//! Checks on what a header claims, made before memory is taken.

use crate::error::Error;

/// The most pixels that are read: 16,384 a side. A few bytes of header can claim any size.
const MAX_PIXELS: usize = 1 << 28;
/// The most that a decoder may allocate: the largest image in four channels of 16 bits.
pub(super) const MAX_BYTES: usize = 4 * size_of::<u16>() * MAX_PIXELS;

const MEGABYTE: usize = 1 << 20;

/// The height and width, unless they make too many pixels.
pub(super) fn checked_size(height: u32, width: u32) -> Result<(usize, usize), Error> {
    let height = height as usize;
    let width = width as usize;
    if height.saturating_mul(width) > MAX_PIXELS {
        return Err(Error::TooLarge {
            height,
            width,
            limit: MAX_PIXELS,
        });
    }
    Ok((height, width))
}

/// Refuses an image that takes `bytes` bytes to read if they cannot be had, where a decoder would abort.
pub(super) fn check_memory(bytes: usize) -> Result<(), Error> {
    if mstar_guard::has_memory(bytes) {
        return Ok(());
    }
    let megabytes = bytes / MEGABYTE;
    Err(Error::Codec(format!(
        "the image needs {megabytes} MB, more memory than there is"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_memory_are_refused_only_above_their_limits() {
        assert_eq!(checked_size(8192, 32768), Ok((8192, 32768)));
        assert!(checked_size(8193, 32768).is_err());
        assert!(checked_size(u32::MAX, u32::MAX).is_err());
        assert!(check_memory(MEGABYTE).is_ok());
        assert!(check_memory(usize::MAX).is_err());
    }
}
