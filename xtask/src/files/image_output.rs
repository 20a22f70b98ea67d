//! Writing images as pictures or as arrays.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use imaging::Image;
use imaging::files::{Format, Metadata};
use mstar_tasks::memory::Need;

use super::array_output::ArrayOutput;
use super::output::{check_writable, extension, write_file};
use super::pixels::array_of;
use crate::console::note;

const PICTURE_EXTENSIONS: &[&str] = &["png", "tif", "jpg", "webp", "pnm", "bmp"];

/// A checked place for an image.
pub(crate) enum ImageOutput {
    Picture(PathBuf, Format),
    Array(ArrayOutput),
}

impl ImageOutput {
    /// `arrays` are the array formats allowed beside the picture formats.
    pub(crate) fn new(path: &Path, arrays: &[&str]) -> Result<Self> {
        if let Some(format) = Format::from_extension(&extension(path))
            && format != Format::Gif
        {
            check_writable(path)?;
            return Ok(Self::Picture(path.to_owned(), format));
        }
        // The pictures' extensions cannot match here, but a refusal should list them too.
        let allowed = [PICTURE_EXTENSIONS, arrays].concat();
        Ok(Self::Array(ArrayOutput::new(path, &allowed)?))
    }

    /// Refuses a format that would lose the depth or a channel of `image`.
    pub(crate) fn check_holds(&self, image: &Image) -> Result<()> {
        let Self::Picture(path, format) = self else {
            return Ok(());
        };
        if *format == Format::Jpeg {
            note("JPEG is lossy, so every pixel may change; PNG and TIFF keep them");
        }
        format
            .check_holds(image)
            .with_context(|| path.display().to_string())
    }

    /// Says what the format cannot hold of the `metadata` of `image`.
    pub(crate) fn note_losses(&self, image: &Image, metadata: &Metadata) {
        let (lost, holder) = match self {
            Self::Picture(_, format) => (metadata.lost_in(*format, image), format.to_string()),
            Self::Array(_) => (metadata.parts(), "an array".into()),
        };
        if !lost.is_empty() {
            note(format_args!(
                "left out the input's {}, which {holder} cannot hold for this image",
                lost.join(" and ")
            ));
        }
    }

    /// The memory that writing `image` takes.
    pub(crate) fn need(&self, image: &Image) -> Need {
        let (height, width) = image.size();
        match self {
            // The encoder's copy of the samples, and a file that doubles as it grows. WebP works on RGBA.
            Self::Picture(_, Format::WebP) => Need::bytes(&[height, width, 4]) * 5,
            Self::Picture(..) => Need::bytes(&[image.bytes()]) * 4,
            Self::Array(_) => Need::doubles(&[height, width, image.channels()]) * 3,
        }
    }

    pub(crate) fn write(&self, image: &Image) -> Result<()> {
        self.write_with(image, &Metadata::default())
    }

    pub(crate) fn write_with(&self, image: &Image, metadata: &Metadata) -> Result<()> {
        match self {
            Self::Picture(path, format) => {
                let bytes = imaging::files::encode_with_metadata(image, metadata, *format)
                    .with_context(|| path.display().to_string())?;
                write_file(path, &bytes)
            }
            Self::Array(output) => output.write(&array_of(image)),
        }
    }
}
