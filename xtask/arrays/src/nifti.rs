//! NIfTI-1, of which one slice is read and whole volumes are written, as
//! the standard's header file `nifti1.h` describes the format.
//!
//! The voxels are stored with the first axis running fastest, so a slice of the third axis is one
//! run of bytes. The first axis becomes the rows, as in nibabel.

use std::io::Read;

use ::nifti::{Endianness, NiftiHeader};
use num_complex::Complex64;

use crate::array::{Array, Element};
use crate::error::Error;
use crate::memory::read_rest;
use crate::note::{Note, shown};
use crate::numbers::{ByteOrder, Kind, NumberType, to_single};
use crate::shape::{checked_len, saturating_len};

const HEADER_BYTES: usize = 348;
const NIFTI_2_HEADER_BYTES: usize = 540;
/// The end of a header whose voxels follow in the same file.
const SINGLE_FILE_MAGIC: &[u8] = b"n+1\0";
const FLOAT32: i16 = 16;
const MAX_AXES: usize = 7;
/// The voxels follow the header and four bytes that flag extensions. The standard takes a smaller
/// offset to mean this one.
const MIN_VOXEL_OFFSET: u64 = HEADER_BYTES as u64 + 4;
/// Beyond any file that is read, and small enough that adding a slice's offset cannot overflow.
const MAX_VOXEL_OFFSET: u64 = 1 << 40;

/// A header starts with its own length, in either byte order.
pub(crate) fn is_nifti(bytes: &[u8]) -> bool {
    [ByteOrder::Little, ByteOrder::Big]
        .into_iter()
        .filter_map(|order| order.word(bytes, 0))
        .any(|len| matches!(len as usize, HEADER_BYTES | NIFTI_2_HEADER_BYTES))
}

/// Reads slice number `slice` of the first volume, or the middle one.
pub(crate) fn decode(
    mut file: impl Read,
    slice: Option<usize>,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    let header = read_header(&mut file)?;
    let sides = sides(&header)?;
    let voxel = Voxel::of(&header)?;
    // A single slice may lie along any two axes.
    let (shape, slices) = match sides {
        [1, rows, cols, ..] | [rows, 1, cols, ..] => (vec![rows, cols], 1),
        [rows, cols, slices, ..] => (vec![rows, cols], slices),
    };
    let len = checked_len(&shape)?;
    let index = choose_slice(slice, slices, notes)?;
    if sides[3..].iter().any(|&side| side > 1) {
        notes.push(Note::FirstVolume);
    }

    let slice_bytes = (len * voxel.bytes()) as u64;
    let voxel_offset = (header.vox_offset as u64).clamp(MIN_VOXEL_OFFSET, MAX_VOXEL_OFFSET);
    let bytes_to_slice = voxel_offset - HEADER_BYTES as u64 + index as u64 * slice_bytes;
    skip(&mut file, bytes_to_slice)?;
    let mut data = Vec::new();
    read_rest(file.by_ref().take(slice_bytes), &mut data, Error::decoder)?;
    let all_slices = saturating_len(&sides) / len;
    let later_bytes = (all_slices.saturating_sub(index + 1) as u64).saturating_mul(slice_bytes);
    skip(&mut file, later_bytes)?;
    // A gzip stream is checked only once its end is asked for.
    std::io::copy(&mut file.take(1), &mut std::io::sink()).map_err(Error::decoder)?;

    let (mut real, mut imaginary) = voxel.number.decode_entries(&data, len, voxel.complex)?;

    let mut element = voxel.number.element();
    if let Some(Scaling { slope, intercept }) = Scaling::of(&header) {
        // The standard scales both parts of a complex voxel alike.
        for value in real.iter_mut().chain(imaginary.iter_mut().flatten()) {
            *value = slope * *value + intercept;
        }
        element = Element::F64;
    }
    Array::from_column_major(shape, real, imaginary, element)
}

fn read_header(file: &mut impl Read) -> Result<NiftiHeader, Error> {
    let mut bytes = [0; HEADER_BYTES];
    file.read_exact(&mut bytes)
        .map_err(|_| Error::malformed("the NIfTI header is cut short"))?;
    if !bytes.ends_with(SINGLE_FILE_MAGIC) {
        return Err(Error::unsupported(
            "only single-file NIfTI-1 is read; convert NIfTI-2 and .hdr/.img pairs to .nii",
        ));
    }
    NiftiHeader::from_reader(bytes.as_slice())
        .map_err(|source| Error::malformed_because("the NIfTI header is damaged", source))
}

/// The length of each axis, with 1 for those that the file does not use.
fn sides(header: &NiftiHeader) -> Result<[usize; MAX_AXES], Error> {
    let [axes, stated @ ..] = header.dim.map(usize::from);
    if !(1..=MAX_AXES).contains(&axes) {
        return Err(Error::malformed(format!(
            "the NIfTI header claims {axes} axes"
        )));
    }
    let mut sides = [1; MAX_AXES];
    sides[..axes].copy_from_slice(&stated[..axes]);
    Ok(sides)
}

fn choose_slice(
    wanted: Option<usize>,
    slices: usize,
    notes: &mut Vec<Note>,
) -> Result<usize, Error> {
    let index = wanted.unwrap_or(slices / 2);
    if index >= slices {
        return Err(Error::NoSuchSlice { index, slices });
    }
    if wanted.is_none() && slices > 1 {
        notes.push(Note::MiddleSlice { index, slices });
    }
    Ok(index)
}

/// Passes over `len` bytes, which must be there. A gzip stream cannot seek.
fn skip(file: &mut impl Read, len: u64) -> Result<(), Error> {
    let skipped = std::io::copy(&mut file.take(len), &mut std::io::sink());
    if skipped.map_err(Error::decoder)? < len {
        return Err(Error::cut_short(
            "it has fewer voxels than its header calls for",
        ));
    }
    Ok(())
}

/// How one voxel is stored.
struct Voxel {
    number: NumberType,
    complex: bool,
}

impl Voxel {
    fn of(header: &NiftiHeader) -> Result<Self, Error> {
        const UINT8: i16 = 2;
        const INT16: i16 = 4;
        const INT32: i16 = 8;
        const COMPLEX64: i16 = 32;
        const FLOAT64: i16 = 64;
        const INT8: i16 = 256;
        const UINT16: i16 = 512;
        const UINT32: i16 = 768;
        const INT64: i16 = 1024;
        const UINT64: i16 = 1280;
        const COMPLEX128: i16 = 1792;

        let (kind, size) = match header.datatype {
            INT8 => (Kind::Signed, 1),
            INT16 => (Kind::Signed, 2),
            INT32 => (Kind::Signed, 4),
            INT64 => (Kind::Signed, 8),
            UINT8 => (Kind::Unsigned, 1),
            UINT16 => (Kind::Unsigned, 2),
            UINT32 => (Kind::Unsigned, 4),
            UINT64 => (Kind::Unsigned, 8),
            FLOAT32 | COMPLEX64 => (Kind::Float, 4),
            FLOAT64 | COMPLEX128 => (Kind::Float, 8),
            other => {
                return Err(Error::unsupported(format!(
                    "NIfTI data type {other} is not read; convert it to float32"
                )));
            }
        };
        let order = match header.endianness {
            Endianness::Little => ByteOrder::Little,
            Endianness::Big => ByteOrder::Big,
        };
        Ok(Self {
            number: NumberType::new(kind, size, order),
            complex: matches!(header.datatype, COMPLEX64 | COMPLEX128),
        })
    }

    fn bytes(&self) -> usize {
        let parts = if self.complex { 2 } else { 1 };
        parts * self.number.size
    }
}

/// A voxel's value is slope × its stored number + intercept.
struct Scaling {
    slope: f64,
    intercept: f64,
}

impl Scaling {
    /// `None` if the stored numbers are the values.
    fn of(header: &NiftiHeader) -> Option<Self> {
        // Writers mark an unused field by NaN as well as by 0.
        let finite_or_zero = |field: f32| {
            if field.is_finite() {
                f64::from(field)
            } else {
                0.0
            }
        };
        let slope = finite_or_zero(header.scl_slope);
        let intercept = finite_or_zero(header.scl_inter);
        let is_identity = slope == 1.0 && intercept == 0.0;
        if slope == 0.0 || is_identity {
            return None;
        }
        Some(Self { slope, intercept })
    }
}

/// All that comes before the voxels of `shape[3]` volumes in single precision.
///
/// It states no orientation, and has no text.
pub(crate) fn encode_header(
    shape: [usize; 4],
    voxel_size: Option<[f64; 3]>,
) -> Result<Vec<u8>, Error> {
    // The offsets of the fields, by the standard's names.
    const DIM: usize = 40;
    const DATATYPE: usize = 70;
    const BITPIX: usize = 72;
    const PIXDIM: usize = 76;
    const VOX_OFFSET: usize = 108;
    const SCL_SLOPE: usize = 112;
    const XYZT_UNITS: usize = 123;
    const MILLIMETRES: u8 = 2;

    let mut dim = [1_i16; MAX_AXES + 1];
    dim[0] = if shape[3] > 1 { 4 } else { 3 };
    for (field, side) in dim[1..].iter_mut().zip(shape) {
        *field = i16::try_from(side).map_err(|_| {
            Error::unsupported(format!(
                "the images are {}, but NIfTI holds at most {} a side; write .npy",
                shown(&shape),
                i16::MAX
            ))
        })?;
    }
    let mut pixdim = [1_f32; MAX_AXES + 1];
    for (field, size) in pixdim[1..].iter_mut().zip(voxel_size.into_iter().flatten()) {
        *field = size as f32;
    }

    let mut header = vec![0; MIN_VOXEL_OFFSET as usize];
    let mut put = |offset: usize, field: &[u8]| {
        header[offset..][..field.len()].copy_from_slice(field);
    };
    put(0, &(HEADER_BYTES as u32).to_le_bytes());
    put(DIM, dim.map(i16::to_le_bytes).as_flattened());
    put(DATATYPE, &FLOAT32.to_le_bytes());
    put(BITPIX, &32_i16.to_le_bytes());
    put(PIXDIM, pixdim.map(f32::to_le_bytes).as_flattened());
    put(VOX_OFFSET, &(MIN_VOXEL_OFFSET as f32).to_le_bytes());
    put(SCL_SLOPE, &1_f32.to_le_bytes());
    if voxel_size.is_some() {
        put(XYZT_UNITS, &[MILLIMETRES]);
    }
    put(HEADER_BYTES - SINGLE_FILE_MAGIC.len(), SINGLE_FILE_MAGIC);
    Ok(header)
}

pub(crate) fn encode_moduli(values: &[Complex64]) -> Result<Vec<u8>, Error> {
    let voxels: Result<Vec<_>, _> = values.iter().map(|value| to_single(value.norm())).collect();
    Ok(voxels?.into_flattened())
}

#[cfg(test)]
mod tests {
    use super::*;

    const UINT8: i16 = 2;

    /// A little-endian file, with each field at the offset that `nifti1.h` gives it.
    fn volume(sides: &[u16], datatype: i16, voxels: &[u8]) -> Vec<u8> {
        let mut file = vec![0; 352];
        put(&mut file, 0, &348_u32.to_le_bytes());
        put(&mut file, 40, &(sides.len() as u16).to_le_bytes());
        for (axis, side) in sides.iter().enumerate() {
            put(&mut file, 42 + 2 * axis, &side.to_le_bytes());
        }
        put(&mut file, 70, &datatype.to_le_bytes());
        put(&mut file, 344, b"n+1\0");
        file.extend(voxels);
        file
    }

    fn put(file: &mut [u8], offset: usize, field: &[u8]) {
        file[offset..offset + field.len()].copy_from_slice(field);
    }

    fn read(file: &[u8]) -> Result<Array, Error> {
        decode(file, None, &mut Vec::new())
    }

    #[test]
    fn every_data_type_is_read_from_the_right_slice() {
        for (datatype, voxel, expected) in [
            (256, &[0xff][..], -1.0),
            (4, &[0xff; 2], -1.0),
            (8, &[0xff; 4], -1.0),
            (1024, &[0xff; 8], -1.0),
            (2, &[0xff], 255.0),
            (512, &[0xff; 2], 65535.0),
            (768, &[0xff; 4], 4294967295.0),
            (1280, &[0xff; 8], u64::MAX as f64),
            (16, &1.5_f32.to_le_bytes(), 1.5),
            (64, &0.1_f64.to_le_bytes(), 0.1),
            (32, [1.5, 2.0].map(f32::to_le_bytes).as_flattened(), 1.5),
            (1792, [0.1, 2.0].map(f64::to_le_bytes).as_flattened(), 0.1),
        ] {
            let voxels = [vec![0; 4 * voxel.len()], voxel.repeat(4)].concat();
            let array = read(&volume(&[2, 2, 2], datatype, &voxels)).unwrap();
            assert_eq!(array.real(), [expected; 4], "type {datatype}");
            if [32, 1792].contains(&datatype) {
                assert_eq!(array.imaginary().unwrap(), [2.0; 4]);
            }
        }
    }

    #[test]
    fn a_single_slice_may_lie_along_any_two_axes() {
        for sides in [&[2, 3][..], &[2, 3, 1], &[2, 1, 3], &[1, 2, 3]] {
            let mut notes = Vec::new();
            let file = volume(sides, UINT8, &[1, 2, 3, 4, 5, 6]);
            let array = decode(file.as_slice(), None, &mut notes).unwrap();
            assert_eq!(array.shape(), [2, 3]);
            assert_eq!(array.real(), [1.0, 3.0, 5.0, 2.0, 4.0, 6.0]);
            assert_eq!(notes, []);
        }
    }

    #[test]
    fn the_middle_slice_of_the_first_volume_is_taken_with_notes() {
        let voxels: Vec<u8> = (0..24).collect();
        let file = volume(&[2, 2, 3, 2], UINT8, &voxels);
        let mut notes = Vec::new();
        let array = decode(file.as_slice(), None, &mut notes).unwrap();
        assert_eq!(array.real(), [4.0, 6.0, 5.0, 7.0]);
        assert_eq!(
            notes,
            [
                Note::MiddleSlice {
                    index: 1,
                    slices: 3
                },
                Note::FirstVolume
            ]
        );
    }

    #[test]
    fn extensions_before_the_voxels_are_passed_over() {
        let mut file = volume(&[1], UINT8, &[&[0; 16][..], &[9]].concat());
        put(&mut file, 108, &368_f32.to_le_bytes());
        assert_eq!(read(&file).unwrap().real(), [9.0]);
    }

    #[test]
    fn scaling_applies_only_with_a_slope() {
        for (slope, intercept, value, element) in [
            (1.0, 0.0, 10.0, Element::U8),
            (0.0, 7.0, 10.0, Element::U8),
            (f32::NAN, f32::NAN, 10.0, Element::U8),
            (-2.0, f32::NAN, -20.0, Element::F64),
            (1.0, 7.0, 17.0, Element::F64),
            (0.5, 7.0, 12.0, Element::F64),
        ] {
            let mut file = volume(&[1], UINT8, &[10]);
            put(&mut file, 112, &slope.to_le_bytes());
            put(&mut file, 116, &intercept.to_le_bytes());
            let array = read(&file).unwrap();
            assert_eq!(array.real(), [value], "{slope} {intercept}");
            assert_eq!(array.element(), element);
        }
    }

    #[test]
    fn bad_headers_are_refused_by_name() {
        const RGB: i16 = 128;
        for (file, expected) in [
            (
                volume(&[2, 2], UINT8, &[])[..347].to_vec(),
                "header is cut short",
            ),
            (volume(&[2, 2], UINT8, &[0; 3]), "calls for 4 bytes"),
            (volume(&[], UINT8, &[0]), "claims 0 axes"),
            (volume(&[1], RGB, &[0; 3]), "data type 128"),
            (volume(&[32767, 32767], UINT8, &[]), "limit"),
        ] {
            let error = read(&file).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}
