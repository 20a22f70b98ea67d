//! The table of acquisitions, each of which is one readout from all coils.

use hdf5_reader::{Dataset, Datatype};
use num_complex::Complex64;

use crate::error::Error;
use crate::hdf5::{guarded, number_type};
use crate::numbers::{EntryType, NumberType};

/// The standard numbers its flags from 1.
const fn flag(number: u32) -> u64 {
    1 << (number - 1)
}

pub(super) const NOISE: u64 = flag(19);
pub(super) const CALIBRATION: u64 = flag(20);
pub(super) const CALIBRATION_AND_IMAGING: u64 = flag(21);
pub(super) const REVERSED: u64 = flag(22);
pub(super) const PHASE_CORRECTION: u64 = flag(24);
/// Navigators, phase correction, feedback, dummy scans, surface coil correction and phase
/// stabilisation.
pub(super) const AUXILIARY: u64 =
    flag(23) | PHASE_CORRECTION | flag(26) | flag(27) | flag(28) | flag(29) | flag(30) | flag(31);
pub(super) const COMPRESSED: u64 = flag(53) | flag(54) | flag(55) | flag(56);

/// A reference to the samples is a count, an address of up to 8 bytes and an index.
const MAX_REFERENCE_BYTES: usize = 16;

pub(super) struct Acquisition {
    flags: u64,
    pub(super) samples: usize,
    pub(super) coils: usize,
    /// The samples to drop at the start and at the end.
    discard: [usize; 2],
    centre_sample: usize,
    pub(super) encoding: usize,
    pub(super) sample_time: f64,
    /// Along phase 1 and phase 2.
    pub(super) steps: [usize; 2],
    pub(super) slice: usize,
    /// The repetition, contrast, cardiac phase and set.
    pub(super) frame: [usize; 4],
    /// The slice's centre in millimetres, and its normal.
    pub(super) position: [f64; 3],
    pub(super) normal: [f64; 3],
    reference: [u8; MAX_REFERENCE_BYTES],
}

impl Acquisition {
    pub(super) fn has(&self, any_of: u64) -> bool {
        self.flags & any_of != 0
    }

    pub(super) fn is_calibration_only(&self) -> bool {
        self.has(CALIBRATION) && !self.has(CALIBRATION_AND_IMAGING)
    }

    /// The samples to use, counted after a reversed readout is turned round.
    pub(super) fn kept(&self) -> std::ops::Range<usize> {
        let [mut before, mut after] = self.discard;
        if self.has(REVERSED) {
            std::mem::swap(&mut before, &mut after);
        }
        before..self.samples.saturating_sub(after)
    }

    /// The sample at zero frequency, counted in the same way.
    pub(super) fn centre(&self) -> usize {
        // Writers leave 0 in a field that they do not set.
        match self.centre_sample {
            0 => self.kept().start + self.kept().len() / 2,
            stated => stated,
        }
    }
}

pub(super) struct Table {
    dataset: Dataset,
    sample: EntryType,
    pub(super) acquisitions: Vec<Acquisition>,
}

impl Table {
    /// Reads the header of each acquisition, and leaves the samples in the file.
    pub(super) fn read(dataset: Dataset) -> Result<Self, Error> {
        let (size, reference_bytes) =
            guarded(|| Ok((dataset.raw_element_size()?, dataset.vlen_reference_size())))?;
        let record = Record {
            datatype: dataset.dtype(),
            size,
        };
        let fields = Fields::find(&record)?;
        let (data_offset, sample) = record.samples(reference_bytes)?;

        let bytes = guarded(|| dataset.read_raw_bytes())?;
        let mut acquisitions = Vec::new();
        for record in bytes.chunks_exact(size) {
            let acquisition = fields.read(record, &record[data_offset..][..reference_bytes]);
            // A reference starts with its count of numbers.
            let [a, b, c, d, ..] = acquisition.reference;
            let stored = u32::from_le_bytes([a, b, c, d]) as usize;
            let needed = 2 * acquisition.samples * acquisition.coils;
            if stored != needed && !acquisition.has(COMPRESSED | AUXILIARY) {
                return Err(Error::malformed(format!(
                    "acquisition {} holds {stored} numbers, but its header calls for {needed}",
                    acquisitions.len()
                )));
            }
            acquisitions.push(acquisition);
        }
        Ok(Self {
            dataset,
            sample: EntryType::new(sample, true),
            acquisitions,
        })
    }

    /// Replaces `values` by all samples, coil after coil, with a reversed readout turned round.
    pub(super) fn read_samples(
        &self,
        acquisition: &Acquisition,
        values: &mut Vec<Complex64>,
    ) -> Result<(), Error> {
        let bytes = guarded(|| {
            self.dataset
                .resolve_vlen_reference_bytes(&acquisition.reference, self.sample.number.size)
        })?;
        values.clear();
        self.sample.append(&bytes, values);
        if values.len() != acquisition.samples * acquisition.coils {
            return Err(Error::malformed(
                "the samples of an acquisition are missing",
            ));
        }
        if acquisition.has(REVERSED) {
            for readout in values.chunks_exact_mut(acquisition.samples) {
                readout.reverse();
            }
        }
        Ok(())
    }
}

/// The type of one row of the table. Writers pad it differently, so fields are found by name.
struct Record<'a> {
    datatype: &'a Datatype,
    size: usize,
}

impl Record<'_> {
    /// The offset and the type of the field at a dotted path.
    fn locate(&self, path: &str) -> Option<(usize, &Datatype)> {
        path.split('.')
            .try_fold((0, self.datatype), |(offset, parent), name| {
                let Datatype::Compound { fields, .. } = parent else {
                    return None;
                };
                let field = fields.iter().find(|field| field.name == name)?;
                Some((offset + field.byte_offset as usize, &field.datatype))
            })
    }

    /// A field of the acquisition's header that holds `count` numbers.
    fn numbers(&self, name: &str, count: usize) -> Result<Field, Error> {
        let found = self
            .locate(&format!("head.{name}"))
            .and_then(|(offset, datatype)| {
                let number = match datatype {
                    Datatype::Array { base, .. } => number_type(base)?,
                    other => number_type(other)?,
                };
                let fits =
                    number.check_supported().is_ok() && offset + count * number.size <= self.size;
                fits.then_some(Field { offset, number })
            });
        found.ok_or_else(|| missing(name))
    }

    fn samples(&self, reference_bytes: usize) -> Result<(usize, NumberType), Error> {
        if let Some((offset, Datatype::VarLen { base, .. })) = self.locate("data")
            && let Some(number) = number_type(base)
            && reference_bytes <= MAX_REFERENCE_BYTES
            && offset + reference_bytes <= self.size
        {
            number.check_supported()?;
            return Ok((offset, number));
        }
        Err(missing("data"))
    }
}

fn missing(name: &str) -> Error {
    Error::malformed(format!("the MRD acquisitions have no valid field {name}"))
}

#[derive(Clone, Copy)]
struct Field {
    offset: usize,
    number: NumberType,
}

impl Field {
    fn bits(self, record: &[u8]) -> u64 {
        let bytes = &record[self.offset..][..self.number.size];
        self.number.order.bits(bytes)
    }

    /// The standard's counters have 16 bits.
    fn counter(self, record: &[u8]) -> usize {
        usize::from(self.bits(record) as u16)
    }

    fn floats<const N: usize>(self, record: &[u8]) -> [f64; N] {
        let size = self.number.size;
        std::array::from_fn(|i| {
            self.number
                .number(&record[self.offset + i * size..][..size])
        })
    }
}

/// Where a record keeps each field of an [`Acquisition`].
struct Fields {
    flags: Field,
    samples: Field,
    coils: Field,
    discard: [Field; 2],
    centre_sample: Field,
    encoding: Field,
    sample_time: Field,
    steps: [Field; 2],
    slice: Field,
    frame: [Field; 4],
    position: Field,
    normal: Field,
}

impl Fields {
    fn find(record: &Record<'_>) -> Result<Self, Error> {
        let field = |name| record.numbers(name, 1);
        Ok(Self {
            flags: field("flags")?,
            samples: field("number_of_samples")?,
            coils: field("active_channels")?,
            discard: [field("discard_pre")?, field("discard_post")?],
            centre_sample: field("center_sample")?,
            encoding: field("encoding_space_ref")?,
            sample_time: field("sample_time_us")?,
            steps: [
                field("idx.kspace_encode_step_1")?,
                field("idx.kspace_encode_step_2")?,
            ],
            slice: field("idx.slice")?,
            frame: [
                field("idx.repetition")?,
                field("idx.contrast")?,
                field("idx.phase")?,
                field("idx.set")?,
            ],
            position: record.numbers("position", 3)?,
            normal: record.numbers("slice_dir", 3)?,
        })
    }

    fn read(&self, record: &[u8], stored_reference: &[u8]) -> Acquisition {
        let counter = |field: Field| field.counter(record);
        let [sample_time] = self.sample_time.floats(record);
        let mut reference = [0; MAX_REFERENCE_BYTES];
        reference[..stored_reference.len()].copy_from_slice(stored_reference);
        Acquisition {
            flags: self.flags.bits(record),
            samples: counter(self.samples),
            coils: counter(self.coils),
            discard: self.discard.map(counter),
            centre_sample: counter(self.centre_sample),
            encoding: counter(self.encoding),
            sample_time,
            steps: self.steps.map(counter),
            slice: counter(self.slice),
            frame: self.frame.map(counter),
            position: self.position.floats(record),
            normal: self.normal.floats(record),
            reference,
        }
    }
}
