//! The XML header of MRD (ISMRMRD), which fastMRI files carry too.
//!
//! A header may name the patient. So only numbers and known words leave this module, and never the
//! header's own text or a parser's message that could quote it.

use roxmltree::{Document, Node};

use crate::error::Error;

/// The schema's trajectories that are refused, and what to call them.
const TRAJECTORIES: [(&str, &str); 4] = [
    ("epi", "echo-planar (EPI)"),
    ("radial", "radial"),
    ("goldenangle", "golden-angle radial"),
    ("spiral", "spiral"),
];

pub(super) struct Header {
    encodings: Vec<Encoding>,
}

/// One way in which the scan samples k-space. Axes are the readout, phase 1 and phase 2.
pub(super) struct Encoding {
    pub(super) encoded: Space,
    pub(super) image: Space,
    /// The steps of phase 1 and phase 2 that are at zero frequency.
    centre: [Option<usize>; 2],
    /// Whether the calibration lines come from a scan of their own.
    pub(super) has_separate_calibration: bool,
    /// The kind of scan, if it is one that is not read.
    unsupported: Option<&'static str>,
}

#[derive(Clone)]
pub(super) struct Space {
    pub(super) matrix: [usize; 3],
    /// In millimetres.
    pub(super) field_of_view: Option<[f64; 3]>,
}

impl Header {
    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let document = Document::parse(text.trim()).map_err(|error| {
            let line = error.pos().row;
            Error::malformed(format!("the MRD header is not valid XML, at line {line}"))
        })?;
        let encodings = document
            .root_element()
            .children()
            .filter(|node| node.has_tag_name("encoding"))
            .map(Encoding::parse)
            .collect::<Result<Vec<_>, _>>()?;
        let header = Self { encodings };
        header.encoding(0)?;
        Ok(header)
    }

    pub(super) fn encoding(&self, index: usize) -> Result<&Encoding, Error> {
        self.encodings.get(index).ok_or_else(|| {
            Error::malformed(format!("the MRD header does not describe encoding {index}"))
        })
    }
}

impl Encoding {
    fn parse(node: Node<'_, '_>) -> Result<Self, Error> {
        let encoded = Space::parse(node, "encodedSpace").ok_or_else(|| {
            Error::malformed("the MRD header has no valid matrixSize in its encodedSpace")
        })?;
        let centre = ["kspace_encoding_step_1", "kspace_encoding_step_2"].map(|step| {
            let centre: u16 = number(node, &["encodingLimits", step, "center"])?;
            // Writers leave 0 in a field that they do not set.
            (centre > 0).then_some(usize::from(centre))
        });
        let calibration = text(node, &["parallelImaging", "calibrationMode"]);
        let bands = number(node, &["parallelImaging", "multiband", "multiband_factor"]);
        let trajectory = text(node, &["trajectory"]).map(str::to_lowercase);
        let unsupported = match trajectory.as_deref() {
            _ if bands > Some(1_u32) => Some("simultaneous multi-slice"),
            None | Some("cartesian") => None,
            Some(other) => {
                let known = TRAJECTORIES.iter().find(|(word, _)| *word == other);
                Some(known.map_or("non-Cartesian", |(_, name)| name))
            }
        };
        Ok(Self {
            image: Space::parse(node, "reconSpace").unwrap_or_else(|| encoded.clone()),
            encoded,
            centre,
            has_separate_calibration: matches!(calibration, Some("separate" | "external")),
            unsupported,
        })
    }

    pub(super) fn check_supported(&self) -> Result<(), Error> {
        self.unsupported.map_or(Ok(()), |kind| Err(refusal(kind)))
    }

    /// The steps of phase 1 and phase 2 that are at zero frequency.
    pub(super) fn centre(&self) -> [usize; 2] {
        [0, 1].map(|phase| self.centre[phase].unwrap_or(self.encoded.matrix[phase + 1] / 2))
    }

    /// How many of the `len` pixels that span the encoded field of view the image keeps.
    pub(super) fn image_len(&self, axis: usize, len: usize) -> usize {
        /// Scanners round the matrix and the field of view apart from each other.
        const ROUNDING_PIXELS: usize = 1;

        let stated = self.image.matrix[axis];
        let fields = self.image.field_of_view.zip(self.encoded.field_of_view);
        let kept = fields.map_or(stated, |(image, encoded)| {
            (len as f64 * image[axis] / encoded[axis]).round() as usize
        });
        let agree = kept.abs_diff(stated) <= ROUNDING_PIXELS;
        if agree { stated } else { kept }.clamp(1, len)
    }
}

/// The error for a kind of scan that is not read.
pub(super) fn refusal(kind: &str) -> Error {
    Error::unsupported(format!(
        "the scan is {kind}, but only plain Cartesian scans are read"
    ))
}

impl Space {
    fn parse(encoding: Node<'_, '_>, name: &str) -> Option<Self> {
        let side = |axis| {
            let side: u16 = number(encoding, &[name, "matrixSize", axis])?;
            (side > 0).then_some(usize::from(side))
        };
        let field = |axis| {
            // Single precision is the schema's, and NIfTI's.
            let field: f64 = number(encoding, &[name, "fieldOfView_mm", axis])?;
            (field > 0.0 && (field as f32).is_normal()).then_some(field)
        };
        let field_of_view = match ["x", "y", "z"].map(field) {
            [Some(x), Some(y), Some(z)] => Some([x, y, z]),
            _ => None,
        };
        Some(Self {
            matrix: [side("x")?, side("y")?, side("z").unwrap_or(1)],
            field_of_view,
        })
    }
}

fn text<'a>(mut node: Node<'a, '_>, path: &[&str]) -> Option<&'a str> {
    for &name in path {
        node = node.children().find(|child| child.has_tag_name(name))?;
    }
    node.text().map(str::trim)
}

fn number<T: std::str::FromStr>(node: Node<'_, '_>, path: &[&str]) -> Option<T> {
    text(node, path)?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "<h><patientName>WITHHELD</patientName><encoding><encodedSpace>\
        <matrixSize><x>16</x><y>6</y><z>1</z></matrixSize>\
        <fieldOfView_mm><x>200</x><y>100</y><z>5</z></fieldOfView_mm></encodedSpace>\
        <trajectory>cartesian</trajectory></encoding></h>";

    fn check(text: &str) -> Result<usize, Error> {
        let header = Header::parse(text)?;
        let encoding = header.encoding(0)?;
        encoding.check_supported()?;
        Ok(encoding.image_len(0, 16))
    }

    #[test]
    fn no_message_quotes_the_header() {
        for (old, new) in [
            ("WITHHELD", "<WITHHELD>"),
            ("WITHHELD", "&WITHHELD;"),
            ("cartesian", "WITHHELD"),
            ("16", "WITHHELD"),
        ] {
            let error = check(&HEADER.replace(old, new)).unwrap_err();
            assert!(!format!("{error:?}").to_lowercase().contains("doe"));
        }
    }

    #[test]
    fn deep_nesting_does_not_overflow_the_stack() {
        assert!(check(&"<a>".repeat(200_000)).is_err());
    }

    #[test]
    fn fuzz() {
        test_support::fuzz(&[HEADER.into()], |bytes| {
            check(&String::from_utf8_lossy(bytes)).is_ok()
        });
    }
}
