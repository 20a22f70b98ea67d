//! An open scan.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;

use super::dense::DenseScan;
use super::layout::ScanLayout;
use super::mrd::{Lines, MrdScan};
use crate::error::Error;
use crate::note::Note;

/// A file of MRI k-space or of coil maps, whose images are read as they are asked for.
///
/// Image number `frame * slices + slice` is that slice of that frame. Threads may read at once.
/// `.npy`, `.cfl` and HDF5 files stay on the disk, and may be of any size. Other formats, pipes and
/// files packed with gzip are read whole.
///
/// | File | Axes, unless [`axes`](crate::ReadOptions::axes) gives them |
/// |---|---|
/// | MRD (ISMRMRD) | From its header and counters. A plane is phase 1 by readout, or in 3-D phase 1 by phase 2. |
/// | `kspace` in HDF5, as in fastMRI | slice, coil, y, x; or slice, y, x |
/// | `.mat` | y, x, coil |
/// | `.cfl` | readout, phase 1, phase 2, coil, set; slices on axis 13, and frames on any other |
/// | `.npy` and all others | coil, y, x; or slice, coil, y, x |
///
/// A last axis of two real numbers is the real and the imaginary part.
pub struct ScanFile {
    pub(super) source: Source,
    pub(super) layout: ScanLayout,
    pub(super) mask: Option<Vec<bool>>,
    pub(super) variable: Option<String>,
    pub(super) notes: Vec<Note>,
}

pub(super) enum Source {
    Dense(Box<DenseScan>),
    Mrd(Arc<MrdScan>, Lines),
}

impl ScanFile {
    /// What was skipped, averaged or guessed, in order.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The name of the array or of the MRD group, in a format that has names.
    pub fn variable(&self) -> Option<&str> {
        self.variable.as_deref()
    }

    /// The sizes.
    pub fn layout(&self) -> &ScanLayout {
        &self.layout
    }

    /// The number of slices times the number of frames.
    pub fn images(&self) -> usize {
        self.layout.slices * self.layout.frames
    }

    /// The values of one image: set, coil, y, x, or for a 3-D scan set, coil, readout, y, x.
    ///
    /// An MRD scan has zero frequency at half of each side, rounded down, and zeros where it was not
    /// sampled. An array's values are as they are stored.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchImage`], [`Error::ArrayTooLarge`] above 2²⁷ values, or a fault of the file.
    pub fn read(&self, image: usize) -> Result<Vec<Complex64>, Error> {
        self.check_index(image)?;
        match &self.source {
            Source::Dense(scan) => scan.read(image),
            Source::Mrd(scan, lines) => scan.read(image, *lines),
        }
    }

    /// Reads one image of a 3-D scan without holding all of it.
    ///
    /// `visit` gets a coil, a point `y * width + x` of the plane, and the readout there. Readouts
    /// come once each, in any order, and unsampled ones may be left out. Coils count on through the
    /// sets.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchImage`], [`Error::Unsupported`] for a 2-D scan, or a fault of the file.
    pub fn read_readouts(
        &self,
        image: usize,
        visit: &mut dyn FnMut(usize, usize, &[Complex64]),
    ) -> Result<(), Error> {
        self.check_index(image)?;
        if self.layout.readout.is_none() {
            return Err(Error::unsupported("a 2-D scan is not read by readouts"));
        }
        match &self.source {
            Source::Dense(scan) => scan.read_readouts(image, visit),
            Source::Mrd(scan, lines) => scan.read_readouts(image, *lines, visit),
        }
    }

    /// Which points of the plane are sampled, row by row, if the file says so as fastMRI's do.
    pub fn mask(&self) -> Option<Vec<bool>> {
        self.mask.clone()
    }

    /// The samples of an MRD file's noise scans, coil after coil, scaled to the image's bandwidth.
    ///
    /// # Errors
    ///
    /// A fault of the file.
    pub fn noise(&self) -> Result<Option<Vec<Complex64>>, Error> {
        match &self.source {
            Source::Dense(_) => Ok(None),
            Source::Mrd(scan, _) => scan.noise(),
        }
    }

    /// Takes out calibration lines that come from a separate scan or from another frame.
    ///
    /// Until then they fill the gaps of each image, although their contrast may differ. Afterwards
    /// this scan has only its images' own lines. The scan that is returned has the same layout, and
    /// for each image the k-space to calibrate from. It is `None` if there are no such lines.
    pub fn split_calibration(&mut self) -> Option<Self> {
        let Source::Mrd(scan, lines @ Lines::Merged) = &mut self.source else {
            return None;
        };
        if !scan.has_reference() {
            return None;
        }
        *lines = Lines::Own;
        self.notes.retain(|note| *note != Note::MergedCalibration);
        Some(Self {
            source: Source::Mrd(Arc::clone(scan), Lines::Calibration),
            layout: self.layout.clone(),
            mask: None,
            variable: None,
            notes: Vec::new(),
        })
    }

    fn check_index(&self, index: usize) -> Result<(), Error> {
        let images = self.images();
        if index >= images {
            return Err(Error::NoSuchImage { index, images });
        }
        Ok(())
    }
}

impl fmt::Debug for ScanFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScanFile")
            .field("layout", &self.layout)
            .finish_non_exhaustive()
    }
}
