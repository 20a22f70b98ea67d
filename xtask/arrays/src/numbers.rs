//! Binary numbers, as every array format stores them.

use num_complex::Complex64;

use crate::array::Element;
use crate::error::Error;
use crate::memory::reserved;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Bool,
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The 32-bit word at `offset`, if `bytes` reach that far.
    pub(crate) fn word(self, bytes: &[u8], offset: usize) -> Option<u32> {
        let word = *bytes.get(offset..)?.first_chunk()?;
        Some(match self {
            Self::Little => u32::from_le_bytes(word),
            Self::Big => u32::from_be_bytes(word),
        })
    }

    /// Up to eight bytes as an unsigned number.
    pub(crate) fn bits(self, bytes: &[u8]) -> u64 {
        let append = |bits: u64, &byte: &u8| (bits << 8) | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

/// How one real number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NumberType {
    pub(crate) kind: Kind,
    /// In bytes.
    pub(crate) size: usize,
    pub(crate) order: ByteOrder,
}

pub(crate) const SINGLE: NumberType = NumberType::new(Kind::Float, 4, ByteOrder::Little);
const DOUBLE: NumberType = NumberType::new(Kind::Float, 8, ByteOrder::Little);

impl NumberType {
    pub(crate) const fn new(kind: Kind, size: usize, order: ByteOrder) -> Self {
        Self { kind, size, order }
    }

    pub(crate) fn element(self) -> Element {
        match (self.kind, self.size) {
            (Kind::Bool, _) => Element::Bool,
            (Kind::Unsigned, 1) => Element::U8,
            (Kind::Unsigned, 2) => Element::U16,
            (Kind::Float, 2 | 4) => Element::F32,
            _ => Element::F64,
        }
    }

    pub(crate) fn check_supported(self) -> Result<(), Error> {
        if !self.is_supported() {
            return Err(Error::unsupported(format!(
                "numbers of {} bytes are not read; convert them to float64",
                self.size
            )));
        }
        Ok(())
    }

    /// Checks that `count` numbers can be read from `available` bytes.
    pub(crate) fn check_data(self, available: u64, count: usize) -> Result<(), Error> {
        self.check_supported()?;
        let needed = count.saturating_mul(self.size);
        if available < needed as u64 {
            return Err(Error::malformed(format!(
                "the file is cut short: its header calls for {needed} bytes of data, and {available} are there"
            )));
        }
        Ok(())
    }

    /// The first `count` numbers of `bytes`.
    pub(crate) fn decode(self, bytes: &[u8], count: usize) -> Result<Vec<f64>, Error> {
        self.check_data(bytes.len() as u64, count)?;
        let bytes = &bytes[..count * self.size];
        let mut values = reserved(count)?;
        // The usual types get loops of their own, which vectorise.
        match self {
            SINGLE => values.extend(bytes.as_chunks().0.iter().map(single)),
            DOUBLE => values.extend(bytes.as_chunks().0.iter().map(double)),
            _ => values.extend(
                bytes
                    .chunks_exact(self.size)
                    .map(|bytes| self.number(bytes)),
            ),
        }
        Ok(values)
    }

    /// The real parts of the first `count` entries, and their imaginary parts if they are
    /// `complex`. Each imaginary part is stored after its real part.
    pub(crate) fn decode_entries(
        self,
        bytes: &[u8],
        count: usize,
        complex: bool,
    ) -> Result<(Vec<f64>, Option<Vec<f64>>), Error> {
        if !complex {
            return Ok((self.decode(bytes, count)?, None));
        }
        let parts = self.decode(bytes, 2 * count)?;
        let mut imaginary = reserved(count)?;
        imaginary.extend(parts.iter().skip(1).step_by(2));
        // The real parts move to the front, which spares a second copy.
        let mut real = parts;
        for entry in 0..count {
            real[entry] = real[2 * entry];
        }
        real.truncate(count);
        real.shrink_to_fit();
        Ok((real, Some(imaginary)))
    }

    fn is_supported(self) -> bool {
        match self.kind {
            Kind::Float => matches!(self.size, 2 | 4 | 8),
            Kind::Bool | Kind::Signed | Kind::Unsigned => matches!(self.size, 1 | 2 | 4 | 8),
        }
    }

    pub(crate) fn number(self, bytes: &[u8]) -> f64 {
        let bits = self.order.bits(bytes);
        match (self.kind, self.size) {
            (Kind::Bool, _) => f64::from(bits != 0),
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, size) => sign_extended(bits, size) as f64,
            (Kind::Float, 2) => half_precision(bits as u16),
            (Kind::Float, 4) => f64::from(f32::from_bits(bits as u32)),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }
}

/// How one entry of an array is stored: a number, or a real part and then an imaginary part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryType {
    pub(crate) number: NumberType,
    pub(crate) complex: bool,
}

impl EntryType {
    pub(crate) const fn new(number: NumberType, complex: bool) -> Self {
        Self { number, complex }
    }

    pub(crate) const fn parts(self) -> usize {
        if self.complex { 2 } else { 1 }
    }

    pub(crate) const fn bytes(self) -> usize {
        self.parts() * self.number.size
    }

    /// Appends the entries in `bytes`. The number type must be a supported one.
    pub(crate) fn append(self, bytes: &[u8], values: &mut Vec<Complex64>) {
        let number = self.number;
        match (number, self.complex) {
            (SINGLE, true) => append_pairs(bytes, single, values),
            (DOUBLE, true) => append_pairs(bytes, double, values),
            _ => values.extend(bytes.chunks_exact(self.bytes()).map(|entry| {
                let (re, im) = entry.split_at(number.size);
                let im = if self.complex { number.number(im) } else { 0.0 };
                Complex64::new(number.number(re), im)
            })),
        }
    }
}

fn append_pairs<const N: usize>(
    bytes: &[u8],
    part: impl Fn(&[u8; N]) -> f64,
    values: &mut Vec<Complex64>,
) {
    let (pairs, _) = bytes.as_chunks().0.as_chunks();
    values.extend(
        pairs
            .iter()
            .map(|[re, im]| Complex64::new(part(re), part(im))),
    );
}

fn single(bytes: &[u8; 4]) -> f64 {
    f32::from_le_bytes(*bytes).into()
}

fn double(bytes: &[u8; 8]) -> f64 {
    f64::from_le_bytes(*bytes)
}

/// `value` as it is written in single precision.
pub(crate) fn to_single(value: f64) -> Result<[u8; 4], Error> {
    let rounded = value as f32;
    if !rounded.is_finite() {
        return Err(Error::unsupported(
            "the values are too large for single precision; write .npy",
        ));
    }
    Ok(rounded.to_le_bytes())
}

/// The two's complement number in the low `size` bytes of `bits`.
fn sign_extended(bits: u64, size: usize) -> i64 {
    let unused_bits = 64 - 8 * size;
    ((bits << unused_bits) as i64) >> unused_bits
}

/// IEEE 754 binary16: a sign, five bits of exponent and ten of fraction.
fn half_precision(bits: u16) -> f64 {
    const FRACTION_BITS: u32 = 10;
    const FRACTION_STEPS: u16 = 1 << FRACTION_BITS;
    const MAX_EXPONENT: i32 = 0b11111;
    const BIAS: i32 = 15;
    const SIGN: u16 = 1 << 15;

    let exponent = i32::from(bits >> FRACTION_BITS) & MAX_EXPONENT;
    let fraction = f64::from(bits % FRACTION_STEPS) / f64::from(FRACTION_STEPS);
    let magnitude = match exponent {
        0 => fraction * 2_f64.powi(1 - BIAS),
        MAX_EXPONENT if fraction == 0.0 => f64::INFINITY,
        MAX_EXPONENT => f64::NAN,
        _ => (1.0 + fraction) * 2_f64.powi(exponent - BIAS),
    };
    if bits & SIGN == 0 {
        magnitude
    } else {
        -magnitude
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks the little-endian `bytes` of one number, and their reverse as big-endian.
    #[track_caller]
    fn assert_reads(kind: Kind, bytes: &[u8], expected: f64) {
        let little = NumberType::new(kind, bytes.len(), ByteOrder::Little);
        assert_eq!(little.decode(bytes, 1).unwrap(), [expected]);
        let big = NumberType::new(kind, bytes.len(), ByteOrder::Big);
        let reversed: Vec<u8> = bytes.iter().rev().copied().collect();
        assert_eq!(big.decode(&reversed, 1).unwrap(), [expected]);
    }

    #[test]
    fn every_type_agrees_with_the_standard_library() {
        assert_reads(Kind::Bool, &[0], 0.0);
        assert_reads(Kind::Bool, &[2], 1.0);
        assert_reads(Kind::Signed, &i8::MIN.to_le_bytes(), -128.0);
        assert_reads(Kind::Signed, &i16::MAX.to_le_bytes(), 32767.0);
        assert_reads(Kind::Signed, &(-300_i16).to_le_bytes(), -300.0);
        assert_reads(Kind::Signed, &(-70_000_i32).to_le_bytes(), -70_000.0);
        assert_reads(Kind::Signed, &(-5_000_000_000_i64).to_le_bytes(), -5e9);
        assert_reads(Kind::Unsigned, &[200], 200.0);
        assert_reads(Kind::Unsigned, &60_000_u16.to_le_bytes(), 6e4);
        assert_reads(Kind::Unsigned, &4_000_000_000_u32.to_le_bytes(), 4e9);
        assert_reads(Kind::Unsigned, &(1_u64 << 63).to_le_bytes(), 2_f64.powi(63));
        assert_reads(Kind::Float, &(-0.1_f32).to_le_bytes(), f64::from(-0.1_f32));
        assert_reads(Kind::Float, &0.1_f64.to_le_bytes(), 0.1);
    }

    #[test]
    fn half_precision_has_its_landmarks() {
        let smallest = 1.0 / 16_777_216.0;
        for (bits, expected) in [
            (0x0001_u16, smallest),
            (0x03ff, 1023.0 * smallest),
            (0x0400, 1024.0 * smallest),
            (0x3c00, 1.0),
            (0x3c01, 1.0 + 1.0 / 1024.0),
            (0xc100, -2.5),
            (0x7bff, 65504.0),
            (0xfc00, f64::NEG_INFINITY),
        ] {
            assert_reads(Kind::Float, &bits.to_le_bytes(), expected);
        }
        assert!(half_precision(0x7e00).is_nan());
    }

    #[test]
    fn complex_entries_are_split_into_their_parts() {
        let bytes = NumberType::new(Kind::Unsigned, 1, ByteOrder::Little);
        let (real, imaginary) = bytes.decode_entries(&[1, 2, 3, 4, 5], 2, true).unwrap();
        assert_eq!(real, [1.0, 3.0]);
        assert_eq!(imaginary.unwrap(), [2.0, 4.0]);
    }

    #[test]
    fn odd_sizes_and_short_data_are_refused() {
        let float = |size| NumberType::new(Kind::Float, size, ByteOrder::Little);
        for size in [0, 1, 3, 16] {
            let result = float(size).decode(&[0; 16], 1);
            assert!(matches!(result, Err(Error::Unsupported { .. })), "{size}");
        }
        let message = float(8).decode(&[0; 15], 2).unwrap_err().to_string();
        assert!(message.contains("16 bytes of data, and 15 are there"));
    }
}
