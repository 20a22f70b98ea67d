//! Writing the images or the coil maps of a scan, one at a time.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use num_complex::Complex64;

use super::axes::Arrangement;
use super::axes::Axis::{self, Coil, Frame, Set, Slice, X, Y, Z};
use super::file::{ScanFile, Source};
use super::rule::{BART_AXES, BART_COIL_AXIS, BART_SET_AXIS, BART_SLICE_AXIS, BART_TIME_AXIS};
use crate::error::Error;
use crate::file::extension;
use crate::output::OutputFile;
use crate::shape::{for_each_offset, permuted, saturating_len, strides};
use crate::{cfl, nifti, npy};

/// What an [`ImageWriter`] is given for each image of a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// An image of the layout's `image_size`: y, x; or readout, y, x, with its `image_readout`.
    Images,
    /// Maps of the scan's coils: set, coil, y, x; or set, coil, readout, y, x, with its `readout`.
    Maps {
        /// The number of sets.
        sets: usize,
        /// The rows of a map.
        height: usize,
        /// The columns of a map.
        width: usize,
    },
}

impl Content {
    /// The shape of this content for all images of `scan`, as a `.npy` file has it.
    pub fn shape(self, scan: &ScanFile) -> Vec<usize> {
        npy_axes(&sizes(scan, self), self).shape()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Npy,
    Cfl,
    Nifti,
}

/// Writes what is made from a scan as it comes, so that memory does not grow with the slices.
///
/// | Extension | Holds | Axes |
/// |---|---|---|
/// | `.npy` | Complex doubles | frame, slice, readout, y, x, as far as the scan has them. Maps are as [`ScanFile::open_maps`] reads them. |
/// | `.cfl` | Complex singles | BART's, and those of the scan if it is a `.cfl` |
/// | `.nii`, `.nii.gz` | The modulus in single precision, and the voxel size. No maps. | y, x, slice or readout, frame |
///
/// Only a `.cfl` with several slices and several frames is held back until its order is complete.
#[derive(Debug)]
pub struct ImageWriter<W: Write> {
    sink: Sink<W>,
    path: PathBuf,
    format: Format,
    /// One image as it is given, and the order of its axes in the file.
    given_shape: Vec<usize>,
    axis_order: Vec<usize>,
    /// Each image's place in the file.
    places: Vec<usize>,
    given: usize,
    written: usize,
    waiting: BTreeMap<usize, Vec<u8>>,
    companions: Vec<OutputFile>,
}

impl<W: Write> ImageWriter<W> {
    /// Writes the header to `writer`. `path` is not opened: it gives the format and other names.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`] for another extension or content that the format cannot hold,
    /// [`Error::EmptyArray`], and [`Error::Write`].
    pub fn new(
        writer: W,
        path: impl AsRef<Path>,
        scan: &ScanFile,
        content: Content,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let (format, is_packed) = format_of(path)?;
        let sizes = sizes(scan, content);
        if sizes.shape().contains(&0) {
            let shape = sizes.shape();
            return Err(Error::EmptyArray { shape });
        }
        let mut companions = Vec::new();
        let (stored, header) = match format {
            Format::Npy => {
                let stored = npy_axes(&sizes, content);
                let header = npy::encode_header(npy::COMPLEX_DOUBLE, &stored.shape())?;
                (stored, header)
            }
            Format::Cfl => {
                let mut axes = bart_axes(scan, &sizes);
                let bytes = cfl::encode_header(&axes.shape()).into_bytes();
                companions.extend(cfl::header_path(path).map(|path| OutputFile { path, bytes }));
                axes.0.reverse();
                (axes, Vec::new())
            }
            Format::Nifti => {
                let header = nifti_header(scan, &sizes, content)?;
                (select(&sizes, &[Frame, Slice, Z, X, Y]), header)
            }
        };

        let mut sink = if is_packed {
            // Noisy floats hardly shrink, however long one tries.
            Sink::Packed(Box::new(GzEncoder::new(writer, Compression::fast())))
        } else {
            Sink::Plain(writer)
        };
        sink.write(&header).map_err(Error::writing(path))?;
        let given = select(&sizes, &[Set, Coil, Z, Y, X]);
        let stored_order: Vec<Axis> = stored.0.iter().map(|&(axis, _)| axis).collect();
        Ok(Self {
            sink,
            path: path.to_owned(),
            format,
            given_shape: given.shape(),
            axis_order: given.sorted_by(&stored_order),
            places: places(stored),
            given: 0,
            written: 0,
            waiting: BTreeMap::new(),
            companions,
        })
    }

    /// Writes the next image, in the order of the scan's image numbers.
    ///
    /// # Errors
    ///
    /// [`Error::Length`], [`Error::NoSuchImage`] after the last, [`Error::Unsupported`] for values
    /// that single precision cannot hold, and [`Error::Write`].
    pub fn write(&mut self, values: &[Complex64]) -> Result<(), Error> {
        let place = *self.places.get(self.given).ok_or(Error::NoSuchImage {
            index: self.given,
            images: self.places.len(),
        })?;
        if values.len() != saturating_len(&self.given_shape) {
            return Err(Error::Length {
                shape: self.given_shape.clone(),
                found: values.len(),
            });
        }
        let values = permuted(values.to_vec(), &self.given_shape, &self.axis_order);
        let bytes = match self.format {
            Format::Npy => npy::encode_complex(&values),
            Format::Cfl => cfl::encode_values(&values)?,
            Format::Nifti => nifti::encode_moduli(&values)?,
        };
        self.given += 1;
        self.waiting.insert(place, bytes);
        while let Some(bytes) = self.waiting.remove(&self.written) {
            self.sink
                .write(&bytes)
                .map_err(Error::writing(&self.path))?;
            self.written += 1;
        }
        Ok(())
    }

    /// Flushes the file, and returns those that the caller must write beside it, such as a `.hdr`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if images are missing, and [`Error::Write`].
    pub fn finish(self) -> Result<Vec<OutputFile>, Error> {
        if self.written != self.places.len() {
            return Err(Error::Length {
                shape: [&[self.places.len()], &self.given_shape[..]].concat(),
                found: self.given * saturating_len(&self.given_shape),
            });
        }
        self.sink.finish().map_err(Error::writing(&self.path))?;
        Ok(self.companions)
    }
}

/// The format, and whether it is packed with gzip.
fn format_of(path: &Path) -> Result<(Format, bool), Error> {
    match extension(path).as_str() {
        "npy" => Ok((Format::Npy, false)),
        "cfl" => Ok((Format::Cfl, false)),
        "nii" => Ok((Format::Nifti, false)),
        "gz" if extension(&path.with_extension("")) == "nii" => Ok((Format::Nifti, true)),
        other => Err(Error::unsupported(format!(
            "the extension is \"{other}\", but must be npy, cfl, nii or nii.gz"
        ))),
    }
}

/// The length of each axis of the output.
fn sizes(scan: &ScanFile, content: Content) -> Arrangement {
    let layout = scan.layout();
    let (sets, coils, readout, (height, width)) = match content {
        Content::Images => (1, 1, layout.image_readout, layout.image_size),
        Content::Maps {
            sets,
            height,
            width,
        } => (sets, layout.coils, layout.readout, (height, width)),
    };
    Arrangement(vec![
        (Frame, layout.frames),
        (Slice, layout.slices),
        (Set, sets),
        (Coil, coils),
        (Z, readout.unwrap_or(1)),
        (Y, height),
        (X, width),
    ])
}

fn select(sizes: &Arrangement, axes: &[Axis]) -> Arrangement {
    Arrangement(axes.iter().map(|&axis| (axis, sizes.len(axis))).collect())
}

fn npy_axes(sizes: &Arrangement, content: Content) -> Arrangement {
    let is_long = |axis: &Axis| sizes.len(*axis) > 1;
    let leading = [Frame, Slice, Set].into_iter();
    let mut axes: Vec<Axis> = match content {
        Content::Images => leading.filter(is_long).collect(),
        // Inner axes of length 1 stay, or slices could not be told from sets.
        Content::Maps { .. } => leading.skip_while(|a| !is_long(a)).chain([Coil]).collect(),
    };
    axes.extend(Some(Z).filter(is_long));
    axes.extend([Y, X]);
    select(sizes, &axes)
}

/// In BART's order, with the fastest axis first.
fn bart_axes(scan: &ScanFile, sizes: &Arrangement) -> Arrangement {
    let unused = (Frame, 1);
    let mut axes = vec![unused; BART_AXES];
    let input = match &scan.source {
        Source::Dense(scan) => scan.bart_axes.as_deref(),
        Source::Mrd(..) => None,
    };
    // A plane that lies on other axes than the spatial ones leaves no room for coils.
    let plane_is_spatial = |input: &&[(Option<Axis>, usize)]| {
        let mut spatial = input.iter().take(BART_COIL_AXIS);
        spatial.any(|&(axis, _)| axis == Some(X))
    };
    if let Some(input) = input.filter(plane_is_spatial) {
        axes.resize(BART_AXES.max(input.len()), unused);
        for (output, &(axis, side)) in axes.iter_mut().zip(input) {
            *output = match axis {
                Some(Frame) | None => (Frame, side),
                Some(axis) => (axis, sizes.len(axis)),
            };
        }
    } else {
        let spatial: &[Axis] = if sizes.len(Z) > 1 {
            &[Z, Y, X]
        } else {
            &[Y, X]
        };
        axes[..spatial.len()].copy_from_slice(&select(sizes, spatial).0);
        axes[BART_TIME_AXIS] = (Frame, sizes.len(Frame));
        axes[BART_SLICE_AXIS] = (Slice, sizes.len(Slice));
    }
    axes[BART_COIL_AXIS] = (Coil, sizes.len(Coil));
    axes[BART_SET_AXIS] = (Set, sizes.len(Set));
    while axes.len() > 2 && axes.last().is_some_and(|&(_, side)| side == 1) {
        axes.pop();
    }
    Arrangement(axes)
}

fn nifti_header(scan: &ScanFile, sizes: &Arrangement, content: Content) -> Result<Vec<u8>, Error> {
    if content != Content::Images {
        return Err(Error::unsupported(
            "NIfTI output has no phase, which coil maps need; write .npy or .cfl",
        ));
    }
    let [frames, slices, readout, height, width] = [Frame, Slice, Z, Y, X].map(|a| sizes.len(a));
    // The slabs of a 3-D scan are volumes of their own.
    let shape = if readout > 1 {
        [height, width, readout, slices * frames]
    } else {
        [height, width, slices, frames]
    };
    nifti::encode_header(shape, scan.layout().voxel_size)
}

/// For each image number, how many images come before it in the file.
fn places(mut stored: Arrangement) -> Vec<usize> {
    stored.0.retain(|(axis, _)| matches!(axis, Frame | Slice));
    let shape = stored.shape();
    let steps = strides(&shape);
    let order = stored.sorted_by(&[Frame, Slice]);
    let (sides, steps): (Vec<_>, Vec<_>) = order.iter().map(|&i| (shape[i], steps[i])).unzip();
    let mut places = Vec::new();
    for_each_offset(&sides, &steps, |place| places.push(place));
    places
}

#[derive(Debug)]
enum Sink<W: Write> {
    Plain(W),
    Packed(Box<GzEncoder<W>>),
}

impl<W: Write> Sink<W> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        match self {
            Self::Plain(writer) => writer.write_all(bytes),
            Self::Packed(encoder) => encoder.write_all(bytes),
        }
    }

    fn finish(self) -> std::io::Result<()> {
        match self {
            Self::Plain(mut writer) => writer.flush(),
            Self::Packed(encoder) => encoder.finish()?.flush(),
        }
    }
}
