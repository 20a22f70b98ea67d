//! Reading arrays, matrices and images.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use imaging::Image;
use imaging::files::{Format, Metadata};
use mstar_arrays::Stored;
use mstar_tasks::Named;
use mstar_tasks::advice::{tell, with_advice};

use super::array::Array;
use super::options::ReadOptions;
use super::output::extension;
use super::pixels::image_of;
use crate::console::Console;

/// A file in memory, for a caller that needs its bytes as well as its image.
pub(crate) struct InputFile {
    file: mstar_arrays::InputFile,
}

impl InputFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let file = mstar_arrays::InputFile::read(path)?;
        Ok(Self { file })
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        self.file.bytes()
    }

    /// The height and width in a picture's header, or `None` for an array.
    pub(crate) fn picture_size(&self) -> Result<Option<(usize, usize)>> {
        if !self.is_picture() {
            return Ok(None);
        }
        let size = imaging::files::stored_size(self.bytes());
        Ok(Some(size.with_context(|| self.name())?))
    }

    /// The file as an array. A picture gives its luma.
    pub(crate) fn array(&self, options: &ReadOptions) -> Result<Array> {
        decode_array(&self.file, options).with_context(|| self.name())
    }

    pub(crate) fn image(&self, options: &ReadOptions) -> Result<Image> {
        let (image, _) = self.photograph(options)?;
        Ok(image)
    }

    /// The image, with what a picture says about it.
    pub(crate) fn photograph(&self, options: &ReadOptions) -> Result<(Image, Metadata)> {
        let decoded = if self.is_picture() {
            imaging::files::decode_with_metadata(self.bytes()).map_err(Into::into)
        } else {
            let image = decode_array(&self.file, options).and_then(image_of);
            image.map(|image| (image, Metadata::default()))
        };
        decoded.with_context(|| self.name())
    }

    fn is_picture(&self) -> bool {
        // HEIC is not read, but the picture decoder refuses it by name.
        let is_heic = self.bytes().get(4..8) == Some(b"ftyp");
        // BART's bare samples may start like a picture by chance.
        (Format::detect(self.bytes()).is_some() || is_heic) && extension(self.file.path()) != "cfl"
    }

    fn name(&self) -> String {
        self.file.path().display().to_string()
    }
}

/// An array of any format. A picture gives its luma.
pub(super) fn read_array(path: &Path, options: &ReadOptions) -> Result<Array> {
    let (array, _) = read_array_and_origin(path, options)?;
    Ok(array)
}

/// As [`read_array`], and whether it came from a BART pair, under any of the pair's three names.
pub(crate) fn read_array_and_origin(path: &Path, options: &ReadOptions) -> Result<(Array, bool)> {
    let file = mstar_arrays::InputFile::read(path)?;
    let array = decode_array(&file, options).with_context(|| file.path().display().to_string())?;
    Ok((array, extension(file.path()) == "cfl"))
}

/// As [`read_array`], but a sparse matrix stays sparse.
pub(super) fn read_stored(path: &Path, options: &ReadOptions) -> Result<Stored> {
    let file = mstar_arrays::InputFile::read(path)?;
    decode_stored(&file, options).with_context(|| file.path().display().to_string())
}

/// An image from a picture or from any array. A complex array gives its modulus.
pub(crate) fn read_named_image(path: &Path, options: &ReadOptions) -> Result<Named<Image>> {
    let image = InputFile::read(path)?.image(options)?;
    Ok(Named::new(path.to_string_lossy(), image))
}

fn decode_array(file: &mstar_arrays::InputFile, options: &ReadOptions) -> Result<Array> {
    Ok(Array::from(decode_stored(file, options)?.into_array()?))
}

fn decode_stored(file: &mstar_arrays::InputFile, options: &ReadOptions) -> Result<Stored> {
    match options.decode(file) {
        Ok(reading) => {
            tell(reading.notes(), &Console);
            Ok(reading.into_array())
        }
        Err(error) => {
            tell(&error.notes, &Console);
            Err(with_advice(error.cause).into())
        }
    }
}

/// The files of `folder` that are named like images, in order.
pub(crate) fn folder_images(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .with_context(|| format!("cannot read the folder {}", folder.display()))?;
    let mut paths: Vec<PathBuf> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.is_file() && is_named_like_an_image(path))
        .collect();
    paths.sort();
    ensure!(
        !paths.is_empty(),
        "{} has no PNG, TIFF, JPEG, WebP, GIF, PNM, BMP or .npy file",
        folder.display()
    );
    Ok(paths)
}

fn is_named_like_an_image(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let is_hidden = name.as_encoded_bytes().starts_with(b".");
    let extension = extension(path);
    !is_hidden && (extension == "npy" || Format::from_extension(&extension).is_some())
}
