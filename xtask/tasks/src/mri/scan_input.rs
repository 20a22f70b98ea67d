//! K-space and coil maps as they were opened.

use mstar_arrays::{ReadError, ScanFile, ScanLayout};

use super::selection::slices;
use crate::advice::{tell, with_advice};
use crate::error::{Error, Result, refusal};
use crate::host::Host;

/// K-space or coil maps, and what messages call them.
#[derive(Debug)]
pub struct ScanInput {
    pub(super) name: String,
    pub(super) file: ScanFile,
    /// The lines to calibrate the coils from, if the file keeps them apart.
    pub(super) reference: Option<ScanFile>,
    pub(super) is_sliced: bool,
}

impl ScanInput {
    /// The outcome of opening k-space. The `host` gets the reader's notes.
    pub fn kspace(
        name: &str,
        mut opened: Result<ScanFile, ReadError>,
        host: &dyn Host,
    ) -> Result<Self> {
        let reference = match &mut opened {
            Ok(file) if file.layout().coils > 1 => file.split_calibration(),
            _ => None,
        };
        Ok(Self {
            reference,
            ..Self::new(name, opened, with_advice, host)?
        })
    }

    /// The same for coil maps.
    pub fn maps(name: &str, opened: Result<ScanFile, ReadError>, host: &dyn Host) -> Result<Self> {
        use mstar_arrays::Error::{AmbiguousAxes, InvalidAxes};

        let advise = |error| match error {
            AmbiguousAxes { .. } => {
                refusal!("{error}; say what each axis is, as in --map-axes y,x,coil")
            }
            InvalidAxes { .. } => refusal!("{error}; correct --map-axes"),
            _ => with_advice(error),
        };
        Self::new(name, opened, advise, host)
    }

    fn new(
        name: &str,
        opened: Result<ScanFile, ReadError>,
        advise: impl Fn(mstar_arrays::Error) -> Error,
        host: &dyn Host,
    ) -> Result<Self> {
        use mstar_arrays::Error::{FileTooLarge, Read};

        let error = match opened {
            Ok(file) => {
                tell(file.notes(), host);
                return Ok(Self {
                    name: name.to_owned(),
                    file,
                    reference: None,
                    is_sliced: false,
                });
            }
            Err(error) => error,
        };
        tell(&error.notes, host);
        match error.cause {
            // These name the file themselves.
            Read { .. } | FileTooLarge { .. } => Err(error.cause.into()),
            cause => Err(advise(cause).about(name)),
        }
    }

    /// Says whether the reader has applied `--slice` already, as it does to a NIfTI volume.
    pub fn sliced(mut self, is_sliced: bool) -> Self {
        self.is_sliced = is_sliced;
        self
    }

    /// The sizes.
    pub fn layout(&self) -> &ScanLayout {
        self.file.layout()
    }

    /// The scan, without lines that only serve to calibrate.
    pub fn into_file(self) -> ScanFile {
        self.file
    }

    /// The `slice` of `--slice`, if there are several to pick from.
    pub(super) fn picked(&self, slice: Option<usize>, host: &dyn Host) -> Option<usize> {
        let slice = slice?;
        if slices(self.layout()) > 1 {
            return Some(slice);
        }
        if slice > 0 && !self.is_sliced {
            host.warn(format_args!(
                "{} has one slice, so --slice picks nothing from it",
                self.name
            ));
        }
        None
    }
}
