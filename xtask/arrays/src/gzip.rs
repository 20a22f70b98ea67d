//! Files packed with gzip (RFC 1952).

use std::io::Read;

use flate2::read::MultiGzDecoder;

use crate::error::Error;
use crate::memory::read_rest;

/// The two identifying bytes, and the only compression method that is defined.
const MAGIC: &[u8] = b"\x1f\x8b\x08";
/// The most that is unpacked into memory, since a small file can unpack to any size.
const MAX_UNPACKED_BYTES: u64 = 1 << 30;
/// One block of tar, which is also longer than a NIfTI-1 header.
const START_BYTES: u64 = 512;
const TAR_MAGIC: &[u8] = b"ustar";
const TAR_MAGIC_OFFSET: usize = 257;

pub(crate) fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// A gzip file of which enough is unpacked to tell what it holds.
pub(crate) struct Packed<'a> {
    start: Vec<u8>,
    rest: MultiGzDecoder<&'a [u8]>,
}

impl<'a> Packed<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut rest = MultiGzDecoder::new(bytes);
        let mut start = Vec::new();
        rest.by_ref()
            .take(START_BYTES)
            .read_to_end(&mut start)
            .map_err(damaged)?;
        Ok(Self { start, rest })
    }

    /// The first bytes of the content.
    pub(crate) fn start(&self) -> &[u8] {
        &self.start
    }

    /// The whole content, unpacked as it is read.
    pub(crate) fn into_stream(self) -> impl Read + 'a {
        std::io::Cursor::new(self.start).chain(self.rest)
    }

    /// The whole content, which must be a single file that is not packed again.
    pub(crate) fn unpack(self) -> Result<Vec<u8>, Error> {
        self.unpack_up_to(MAX_UNPACKED_BYTES)
    }

    fn unpack_up_to(self, limit: u64) -> Result<Vec<u8>, Error> {
        if is_gzip(&self.start) || is_tar(&self.start) {
            return Err(Error::unsupported(
                "this is an archive; unpack it, and name the file inside",
            ));
        }
        let mut content = self.start;
        read_rest(self.rest.take(limit), &mut content, damaged)?;
        if content.len() as u64 > limit {
            return Err(Error::UnpackedTooLarge { limit });
        }
        Ok(content)
    }
}

fn is_tar(bytes: &[u8]) -> bool {
    let from_magic = bytes.get(TAR_MAGIC_OFFSET..).unwrap_or_default();
    from_magic.starts_with(TAR_MAGIC)
}

fn damaged(source: std::io::Error) -> Error {
    Error::malformed_because("the gzip file cannot be unpacked", source)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn packed(content: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(content).unwrap();
        encoder.finish().unwrap()
    }

    fn unpack(file: &[u8]) -> Result<Vec<u8>, Error> {
        Packed::open(file)?.unpack()
    }

    #[test]
    fn members_are_joined_whether_unpacked_or_streamed() {
        let content: Vec<u8> = (0..2000).map(|index| (index % 251) as u8).collect();
        let file = [packed(&content[..300]), packed(&content[300..])].concat();
        assert_eq!(unpack(&file).unwrap(), content);

        let mut streamed = Vec::new();
        let mut stream = Packed::open(&file).unwrap().into_stream();
        stream.read_to_end(&mut streamed).unwrap();
        assert_eq!(streamed, content);
    }

    #[test]
    fn the_limit_on_the_content_is_exact() {
        let file = packed(&[7; 1000]);
        let up_to = |limit| Packed::open(&file).unwrap().unpack_up_to(limit);
        assert_eq!(up_to(1000).unwrap().len(), 1000);
        assert!(matches!(
            up_to(999),
            Err(Error::UnpackedTooLarge { limit: 999 })
        ));
    }

    #[test]
    fn archives_and_cut_files_are_refused() {
        let tar = [&[0; 257][..], b"ustar", &[0; 250]].concat();
        for content in [tar, packed(b"1,2\n")] {
            let error = unpack(&packed(&content)).unwrap_err();
            assert!(error.to_string().contains("archive"));
        }
        let file = packed(b"1,2\n3,4\n");
        let error = unpack(&file[..file.len() - 4]).unwrap_err();
        assert_eq!(error.to_string(), "the gzip file cannot be unpacked");
    }
}
