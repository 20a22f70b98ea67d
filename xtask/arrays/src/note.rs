//! What a reader skipped or guessed.

use std::fmt;

/// Something that a reader skipped or guessed, which its user should hear of. Lines count from 1.
///
/// It displays as a short phrase, such as "skipped the first column as row labels".
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// Comment lines were skipped.
    #[non_exhaustive]
    SkippedComments {
        /// How many.
        count: usize,
        /// The line of the first.
        first_line: usize,
    },
    /// Titles or a header were skipped.
    #[non_exhaustive]
    SkippedHeader {
        /// How many rows.
        rows: usize,
        /// The line of the last.
        last_line: usize,
    },
    /// The first column was skipped as the labels of the rows.
    #[non_exhaustive]
    SkippedLabels,
    /// Commas inside numbers were read as decimal marks.
    #[non_exhaustive]
    DecimalCommas,
    /// Two columns of whole numbers were read, which could be one column with decimal commas.
    #[non_exhaustive]
    CommasAsDelimiters,
    /// A first row that may be a header was kept. [`header`](crate::ReadOptions::header) skips it.
    #[non_exhaustive]
    FirstRowAsData {
        /// Its line.
        line: usize,
    },
    /// A first row of 1, 2, 3, … was skipped. [`header`](crate::ReadOptions::header) keeps it.
    #[non_exhaustive]
    FirstRowAsHeader {
        /// Its line.
        line: usize,
    },
    /// A printout's blocks of columns were put side by side.
    #[non_exhaustive]
    JoinedColumns {
        /// How many.
        blocks: usize,
    },
    /// A printout's entries were multiplied by the factor above them.
    #[non_exhaustive]
    ScaleFactor {
        /// The factor.
        factor: f64,
    },
    /// Lines of one length in one pair of brackets were read as a matrix, not as a wrapped vector.
    #[non_exhaustive]
    LinesAsRows,
    /// Lines in one pair of brackets were read as one vector, since the last is shorter.
    #[non_exhaustive]
    WrappedVector,
    /// A file's only plain variable was taken. [`variable`](crate::ReadOptions::variable) picks a
    /// field of one of its structures.
    #[non_exhaustive]
    BesideStructures {
        /// The variable taken.
        name: String,
    },
    /// A first column that may name the rows was kept. [`labels`](crate::ReadOptions::labels) skips it.
    #[non_exhaustive]
    FirstColumnAsData,
    /// The middle slice of a volume was taken. [`slice`](crate::ReadOptions::slice) picks another.
    #[non_exhaustive]
    MiddleSlice {
        /// The slice taken, from 0.
        index: usize,
        /// The number of slices.
        slices: usize,
    },
    /// The first of several volumes was taken.
    #[non_exhaustive]
    FirstVolume,
    /// How the axes of a scan were taken. [`axes`](crate::ReadOptions::axes) overrides that.
    #[non_exhaustive]
    Axes {
        /// The length of each axis that has a meaning.
        shape: Vec<usize>,
        /// Their names, as "coil, y, x".
        axes: String,
    },
    /// [`axes`](crate::ReadOptions::axes) had no effect, since the file is an MRD scan.
    #[non_exhaustive]
    AxesIgnored,
    /// A fastMRI file's header could not be read, so the image keeps its oversampling.
    #[non_exhaustive]
    HeaderIgnored,
    /// Acquisitions of an MRD scan that are neither k-space of its images nor noise were skipped.
    #[non_exhaustive]
    SkippedAcquisitions {
        /// How many.
        count: usize,
    },
    /// Lines that were acquired more than once were averaged.
    #[non_exhaustive]
    Averaged {
        /// The most acquisitions of one line.
        most: usize,
    },
    /// Slices were put in their order in space, which is not that of their counters.
    #[non_exhaustive]
    SortedSlices,
    /// Calibration lines from a separate scan or another frame fill the gaps of an image, unless
    /// [`split_calibration`](crate::ScanFile::split_calibration) takes them out.
    #[non_exhaustive]
    MergedCalibration,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::SkippedComments { count, first_line } => {
                let comments = counted(count, "comment line");
                write!(f, "skipped {comments}, from line {first_line}")
            }
            Self::SkippedHeader { rows, last_line } => {
                let rows = counted(rows, "row");
                write!(f, "skipped {rows} of title or header, up to line {last_line}")
            }
            Self::SkippedLabels => f.write_str("skipped the first column as row labels"),
            Self::DecimalCommas => f.write_str("read commas as decimal marks"),
            Self::CommasAsDelimiters => f.write_str(
                "read two columns of whole numbers; if the commas are decimal marks, replace them by points",
            ),
            Self::FirstRowAsData { line } => write!(f, "read line {line} as data"),
            Self::FirstRowAsHeader { line } => write!(f, "took 1, 2, 3, … on line {line} for the numbers of the columns"),
            Self::JoinedColumns { blocks } => write!(f, "joined {blocks} blocks of columns"),
            Self::ScaleFactor { factor } => write!(f, "multiplied the entries by the factor {factor} above them"),
            Self::LinesAsRows => f.write_str("read each line in the brackets as a row"),
            Self::WrappedVector => f.write_str("read the lines in the brackets as one vector"),
            Self::BesideStructures { ref name } => write!(f, "took the variable {name}, and no field of a structure"),
            Self::FirstColumnAsData => f.write_str("read the first column as data"),
            Self::MiddleSlice { index, slices } => {
                write!(f, "took slice {index} of the volume's {slices}")
            }
            Self::FirstVolume => f.write_str("the file holds several volumes; took the first"),
            Self::Axes { ref shape, ref axes } => write!(f, "took the axes of {} as {axes}", shown(shape)),
            Self::AxesIgnored => f.write_str("ignored the axes given, since an MRD file states its own"),
            Self::HeaderIgnored => f.write_str("could not read ismrmrd_header, so the image is not cropped"),
            Self::SkippedAcquisitions { count } => {
                let skipped = counted(count, "acquisition");
                write!(f, "skipped {skipped} of navigators, corrections or other data")
            }
            Self::Averaged { most } => write!(f, "averaged up to {most} acquisitions of each line"),
            Self::SortedSlices => f.write_str("sorted the slices by their position"),
            Self::MergedCalibration => f.write_str(
                "filled in calibration lines from a separate scan or another frame, whose contrast may differ",
            ),
        }
    }
}

/// `count` with its noun, as in "1 row" and "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

/// A shape as "4×9".
pub(crate) fn shown(shape: &[usize]) -> String {
    let sides: Vec<String> = shape.iter().map(usize::to_string).collect();
    sides.join("×")
}
