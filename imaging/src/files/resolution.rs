//! How large a pixel is on paper, and how each format says so.

use super::containers::png_chunks;

const CENTIMETRES_PER_INCH: f64 = 2.54;
const METRES_PER_INCH: f64 = 0.0254;

/// The values of TIFF's and EXIF's tag ResolutionUnit. Without the tag, the unit is the inch.
pub(super) const TIFF_INCH: u16 = 2;
const TIFF_CENTIMETRE: u16 = 3;
/// A TIFF fraction keeps this many parts of a pixel per inch.
const TIFF_DENOMINATOR: u32 = 10_000;

/// Where a BMP file has its two densities, unless it has the short header of OS/2.
const BMP_DENSITIES: usize = 38;
const BMP_HEADER_LEN: usize = 14;
const BMP_SHORT_HEADER: u8 = 12;

/// Pixels per inch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Resolution {
    pub(super) across: f64,
    pub(super) down: f64,
}

impl Resolution {
    /// From pixels per unit. Writers give 0 for a resolution that they do not know.
    fn new(across: f64, down: f64, units_per_inch: f64) -> Option<Self> {
        let is_known = |density: f64| density.is_finite() && density > 0.0;
        (is_known(across) && is_known(down)).then_some(Self {
            across: across * units_per_inch,
            down: down * units_per_inch,
        })
    }

    /// From the values of XResolution, YResolution and ResolutionUnit.
    pub(super) fn of_tags(across: f64, down: f64, unit: Option<u16>) -> Option<Self> {
        match unit.unwrap_or(TIFF_INCH) {
            TIFF_INCH => Self::new(across, down, 1.0),
            TIFF_CENTIMETRE => Self::new(across, down, CENTIMETRES_PER_INCH),
            _ => None,
        }
    }

    /// The chunk `pHYs` has two densities, and then 1 if they are per metre.
    pub(super) fn of_png(bytes: &[u8]) -> Option<Self> {
        let (_, data) = png_chunks(bytes).find(|(name, _)| name == b"pHYs")?;
        let (&[across, down], [1]) = data.as_chunks() else {
            return None;
        };
        let [across, down] = [across, down].map(u32::from_be_bytes);
        Self::new(across.into(), down.into(), METRES_PER_INCH)
    }

    /// The first segment has a name, a version, a unit and two densities.
    pub(super) fn of_jfif(bytes: &[u8]) -> Option<Self> {
        let after_marker = bytes.strip_prefix(b"\xff\xd8\xff\xe0")?;
        let after_name = after_marker.get(2..)?.strip_prefix(b"JFIF\0")?;
        let (unit, densities) = after_name.get(2..7)?.split_first()?;
        let (&[across, down], _) = densities.as_chunks() else {
            return None;
        };
        let units_per_inch = match unit {
            1 => 1.0,
            2 => CENTIMETRES_PER_INCH,
            _ => return None,
        };
        let [across, down] = [across, down].map(u16::from_be_bytes);
        Self::new(across.into(), down.into(), units_per_inch)
    }

    pub(super) fn of_bmp(bytes: &[u8]) -> Option<Self> {
        if bytes.get(BMP_HEADER_LEN) == Some(&BMP_SHORT_HEADER) {
            return None;
        }
        let (&[across, down, ..], _) = bytes.get(BMP_DENSITIES..)?.as_chunks() else {
            return None;
        };
        let [across, down] = [across, down].map(i32::from_le_bytes);
        Self::new(across.into(), down.into(), METRES_PER_INCH)
    }

    pub(super) fn write_into_bmp(self, file: &mut [u8]) {
        let densities = self.per_metre().map(u32::to_le_bytes);
        let bytes = densities.as_flattened();
        file[BMP_DENSITIES..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Across and down.
    pub(super) fn per_metre(self) -> [u32; 2] {
        [self.across, self.down].map(|per_inch| (per_inch / METRES_PER_INCH).round() as u32)
    }

    /// Across and down in whole pixels per inch, if JFIF's 16 bits hold them.
    pub(super) fn whole(self) -> Option<(u16, u16)> {
        let whole = |per_inch: f64| u16::try_from(per_inch.round() as u64).ok();
        Some((whole(self.across)?, whole(self.down)?))
    }

    /// Across and down, each as a numerator and a denominator.
    pub(super) fn fractions(self) -> [(u32, u32); 2] {
        [self.across, self.down].map(|per_inch| {
            let most = (f64::from(u32::MAX) / per_inch) as u32;
            let denominator = most.clamp(1, TIFF_DENOMINATOR);
            let numerator = (per_inch * f64::from(denominator)).round() as u32;
            (numerator, denominator)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_microscopes_resolution_fits_a_fraction_but_not_jfif() {
        let fine = Resolution::of_tags(1e6, 2e6, Some(TIFF_CENTIMETRE)).unwrap();
        let inches = fine.fractions().map(|(above, below)| above / below);
        assert_eq!(inches, [2_540_000, 5_080_000]);
        assert_eq!(fine.per_metre(), [100_000_000, 200_000_000]);
        assert_eq!(fine.whole(), None);
    }

    #[test]
    fn densities_without_a_unit_or_a_value_are_no_resolution() {
        assert_eq!(Resolution::of_tags(1.0, 1.0, Some(1)), None);
        assert_eq!(Resolution::of_tags(0.0, 72.0, None), None);
        assert_eq!(Resolution::of_tags(f64::NAN, 72.0, None), None);
    }
}
