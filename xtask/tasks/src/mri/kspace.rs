//! K-space, read a plane at a time.

use mri_sampling::{Complex64, Grid, Mask, NoiseScan, Scan};
use mstar_arrays::{ScanFile, ScanLayout};

use super::input::{MAX_MODULUS, checked_grid, is_unusable};
use super::masks::MaskInput;
use super::origin::{Centring, Origin};
use super::plane::{Plane, has_signal};
use super::scan_input::ScanInput;
use super::selection::{Selection, describe_image, positions};
use super::volume::Volume;
use crate::error::{About, Error, Result, refusal, require};
use crate::host::Host;
use crate::memory::mri::planes;

/// A scan, and the part of it to work on.
#[derive(Debug)]
#[non_exhaustive]
pub struct KspaceInputs {
    /// The k-space.
    pub scan: ScanInput,
    /// Its samples, in place of its nonzero points.
    pub mask: Option<MaskInput>,
    /// One slice, from 0, in place of all.
    pub slice: Option<usize>,
}

impl KspaceInputs {
    /// The whole of `scan`.
    pub fn new(scan: ScanInput) -> Self {
        Self {
            scan,
            mask: None,
            slice: None,
        }
    }
}

#[derive(clap::Args)]
pub(super) struct KspaceOptions {
    /// How the k-space and the mask are ordered: as the result of this unitary FFT of an image x
    #[arg(long, default_value = "centre")]
    origin: Origin,
}

/// An open file, and what the options say of it.
pub(super) struct Kspace {
    pub(super) name: String,
    pub(super) file: ScanFile,
    /// The size of a plane as it is stored.
    pub(super) grid: Grid,
    pub(super) origin: Origin,
    /// The lines to calibrate from, if they come from a separate scan or another frame.
    pub(super) reference: Option<Box<Kspace>>,
    /// The slice that `--slice` picks, if the scan has several.
    pub(super) slice: Option<usize>,
    /// That of `--mask`, in the file's order.
    given_mask: Option<Mask>,
    own_mask: Option<Vec<bool>>,
    centring: Option<Centring>,
}

impl KspaceOptions {
    pub(super) fn kspace(&self, inputs: KspaceInputs, host: &dyn Host) -> Result<Kspace> {
        let mut kspace = Kspace::new(inputs.scan, inputs.slice, self.origin, host)?;
        if let Some(given) = &inputs.mask {
            kspace.given_mask = Some(mask_of(&kspace, given, host)?);
        }
        Ok(kspace)
    }
}

/// The mask of `--mask`. The zeros of the first slice tell whether a vector marks rows or columns.
fn mask_of(kspace: &Kspace, given: &MaskInput, host: &dyn Host) -> Result<Mask> {
    let Kspace {
        name, file, grid, ..
    } = kspace;
    let grid = *grid;
    let mut filled = Vec::new();
    if file.layout().readout.is_none() {
        planes(grid, 2 * file.layout().coils).require(name, "use fewer coils")?;
        let first = file.read(0).about(name)?;
        filled = Scan::nonzero_points(grid, &first)?.sampled().to_vec();
    }
    let zeros_marked = |mask: &Mask| {
        let points = mask.sampled().iter().zip(&filled);
        points
            .filter(|&(&marked, &filled)| marked && !filled)
            .count()
    };
    let mask = given.fitted_to((name, grid), zeros_marked, host)?;
    // A few samples may be zero by chance, and all are in an empty slice.
    let zeros = zeros_marked(&mask);
    if 4 * zeros > mask.points() && zeros < mask.points() {
        host.warn(format_args!(
            "{name} is zero at {zeros} of the {} points that {} marks; \
             if those were not measured, leave out --mask",
            mask.points(),
            given.name
        ));
    }
    Ok(mask)
}

impl Kspace {
    pub(super) fn new(
        scan: ScanInput,
        slice: Option<usize>,
        origin: Origin,
        host: &dyn Host,
    ) -> Result<Self> {
        let slice = scan.picked(slice, host);
        let ScanInput {
            name,
            file,
            reference,
            ..
        } = scan;
        let layout = file.layout();
        let grid = checked_grid(layout.height, layout.width).about(&name)?;
        require!(
            layout.sets == 1,
            "{name} has {} sets, as coil maps do; give k-space, or say what each axis is with --axes",
            layout.sets
        );
        let kspace_of = |file: ScanFile| Self {
            name: name.clone(),
            slice,
            own_mask: file.mask(),
            centring: Centring::new(origin, grid.height(), grid.width()),
            origin,
            file,
            grid,
            reference: None,
            given_mask: None,
        };
        Ok(Self {
            reference: reference.map(kspace_of).map(Box::new),
            ..kspace_of(file)
        })
    }

    pub(super) fn layout(&self) -> &ScanLayout {
        self.file.layout()
    }

    /// The file's noise scan, if it has one that can be used.
    pub(super) fn noise_scan(&self, host: &dyn Host) -> Result<Option<NoiseScan>> {
        let coils = self.layout().coils;
        let samples = self.file.noise().about(&self.name)?;
        let Some(samples) = samples.filter(|_| coils > 1) else {
            return Ok(None);
        };
        match NoiseScan::new(coils, &samples) {
            Ok(noise) => Ok(Some(noise)),
            Err(error) => {
                host.note(format_args!("the noise scan is not used: {error}"));
                Ok(None)
            }
        }
    }

    /// An image of a 2-D scan.
    pub(super) fn read_plane(&self, image: usize) -> Result<Plane> {
        let samples = self.file.read(image).about(&self.name)?;
        let is_refused = |(index, sample)| is_unusable(sample) && self.may_sample(index);
        if let Some(index) = samples.iter().enumerate().position(is_refused) {
            return Err(self.unusable_sample(image, index));
        }
        self.plane_of(samples)
    }

    /// The selected positions of an image of a 3-D scan, whose readouts have `samples` samples.
    pub(super) fn read_volume(
        &self,
        image: usize,
        samples: usize,
        selection: &Selection,
    ) -> Result<Volume> {
        let area = self.grid.area();
        let lengths = (samples, positions(self.layout()));
        let plane_len = self.layout().coils * area;
        let mut volume = Volume::new(lengths, selection.positions.clone(), self.origin, plane_len)?;
        let mut outcome = Ok(());
        let mut keep = |coil: usize, point: usize, readout: &[Complex64]| {
            let index = coil * area + point;
            if outcome.is_err() || !self.may_sample(index) || !has_signal(readout) {
                return;
            }
            outcome = if readout.iter().any(is_unusable) {
                Err(self.unusable_sample(image, index))
            } else {
                volume.add(index, readout)
            };
        };
        self.file
            .read_readouts(image, &mut keep)
            .about(&self.name)?;
        outcome.map(|()| volume)
    }

    /// The plane of `samples`, which are in the file's order.
    pub(super) fn plane_of(&self, mut samples: Vec<Complex64>) -> Result<Plane> {
        for coil in samples.chunks_exact_mut(self.grid.area()) {
            for (point, sample) in coil.iter_mut().enumerate() {
                if !self.may_sample_point(point) {
                    *sample = Complex64::ZERO;
                }
            }
        }
        // A file's own mask may cover the zeros that pad its k-space, which were not measured.
        let mut mask = match &self.given_mask {
            Some(mask) => mask.clone(),
            None => Scan::nonzero_points(self.grid, &samples)?,
        };
        if let Some(centring) = &self.centring {
            samples = centring.samples(&samples);
            mask = centring.mask(&mask)?;
        }
        Ok(Plane { samples, mask })
    }

    /// Whether the masks allow the sample at `index`, which runs over all coils.
    fn may_sample(&self, index: usize) -> bool {
        self.may_sample_point(index % self.grid.area())
    }

    /// Where the centred `point` is stored and the factor that it lacks, unless a mask leaves it out.
    pub(super) fn source(&self, point: usize) -> Option<(usize, Complex64)> {
        let (stored, factor) = match &self.centring {
            Some(centring) => centring.source(point),
            None => (point, Complex64::ONE),
        };
        self.may_sample_point(stored).then_some((stored, factor))
    }

    fn may_sample_point(&self, point: usize) -> bool {
        match (&self.given_mask, &self.own_mask) {
            (Some(mask), _) => mask.sampled()[point],
            (None, Some(mask)) => mask[point],
            (None, None) => true,
        }
    }

    fn unusable_sample(&self, image: usize, index: usize) -> Error {
        let fault = self.describe_unusable(image, index);
        refusal!("{fault}; replace it by a number, or leave it out with --mask")
    }

    /// Says where the unusable sample at `index` lies, which runs over all coils.
    pub(super) fn describe_unusable(&self, image: usize, index: usize) -> String {
        let point = index % self.grid.area();
        let mut place = format!(
            "row {}, column {}",
            point / self.grid.width() + 1,
            point % self.grid.width() + 1
        );
        if self.layout().coils > 1 {
            place += &format!(" of coil {}", index / self.grid.area() + 1);
        }
        format!(
            "{}: the entry at {place} is NaN, infinite or above {MAX_MODULUS:e}",
            self.name_of(image)
        )
    }

    /// The file's name, with the slice and frame of `image` if there are several.
    pub(super) fn name_of(&self, image: usize) -> String {
        format!("{}{}", self.name, describe_image(image, self.layout()))
    }
}
