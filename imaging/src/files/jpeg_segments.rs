//! The markers of a JPEG file, as ITU-T T.81 lays them out.

// The second bytes of markers.
pub(super) const BASELINE_FRAME: u8 = 0xc0;
pub(super) const EXTENDED_FRAME: u8 = 0xc1;
pub(super) const ARITHMETIC_TABLES: u8 = 0xcc;
pub(super) const END_OF_IMAGE: u8 = 0xd9;
pub(super) const START_OF_SCAN: u8 = 0xda;
const STUFFED_ZERO: u8 = 0x00;
const FIRST_RESTART: u8 = 0xd0;
const START_OF_IMAGE: u8 = 0xd8;
/// The first byte of every marker, which may be repeated.
const FILL: u8 = 0xff;

pub(super) struct Segment<'a> {
    pub(super) marker: u8,
    /// Where in the file the marker starts.
    pub(super) position: usize,
    pub(super) data: &'a [u8],
}

/// The whole segments, up to the marker that ends the main image. A thumbnail's markers lie inside
/// a segment, and are passed over.
pub(super) fn segments(bytes: &[u8]) -> impl Iterator<Item = Segment<'_>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        loop {
            let position = next + bytes.get(next..)?.iter().position(|&byte| byte == FILL)?;
            let marker = *bytes.get(position + 1)?;
            let data = match marker {
                FILL | STUFFED_ZERO | FIRST_RESTART..=START_OF_IMAGE => {
                    next = position + 1;
                    continue;
                }
                END_OF_IMAGE => {
                    next = bytes.len();
                    &[]
                }
                // The length counts its own two bytes.
                _ => {
                    let len = u16::from_be_bytes(*bytes.get(position + 2..)?.first_chunk()?);
                    next = position + 2 + usize::from(len);
                    bytes.get(position + 4..next)?
                }
            };
            return Some(Segment {
                marker,
                position,
                data,
            });
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_end_of_the_image_is_neither_its_thumbnails_nor_the_files() {
        let found =
            |file: &[u8]| -> Vec<_> { segments(file).map(|s| (s.marker, s.position)).collect() };
        let start = b"\xff\xd8";
        let thumbnail = b"\xff\xe1\x00\x06\xff\xd8\xff\xd9";
        let scan = b"\xff\xda\x00\x02ab\xff\x00c\xff\xd3d\xff";
        let image = [&start[..], thumbnail, scan].concat();
        assert_eq!(found(&image), [(0xe1, 2), (START_OF_SCAN, 10)]);
        let file = [&image[..], b"\xff\xd9video\xff\xd9"].concat();
        assert_eq!(found(&file)[2..], [(END_OF_IMAGE, image.len())]);
    }
}
