//! The readers' notes and errors, with the options that are the way out.

use mstar_arrays::Note;

use crate::error::refusal;
use crate::host::Host;

/// Passes the `notes` of a reader on to the `host`.
pub fn tell(notes: &[Note], host: &dyn Host) {
    for remark in notes {
        let advice = match remark {
            Note::FirstRowAsData { .. } => "; if it names the columns, add --header yes",
            Note::FirstRowAsHeader { .. } => "; if it is data, add --header no",
            Note::BesideStructures { .. } => "; --variable STRUCTURE.FIELD picks one",
            Note::FirstColumnAsData { .. } => "; if it names the rows, add --labels yes",
            Note::MiddleSlice { .. } => "; --slice picks another",
            _ => "",
        };
        host.note(format_args!("{remark}{advice}"));
    }
}

/// A reader's `error`, with the option that may settle it.
pub fn with_advice(error: mstar_arrays::Error) -> crate::Error {
    use mstar_arrays::Error;

    let advice = match error {
        Error::UnknownFormat { .. } => ", and images PNG, TIFF, JPEG, WebP, GIF, PNM or BMP",
        Error::SeveralVariables { .. } => "; pick one with --variable NAME",
        Error::NotANumber { .. } => {
            "; correct it, or use --header yes or --labels yes if it is one"
        }
        Error::AmbiguousHeader { .. } => "; say which with --header yes or --header no",
        Error::AmbiguousLabels { .. } => "; say which with --labels yes or --labels no",
        Error::AmbiguousAxes { .. } => "; say what each axis is, as in --axes y,x,coil",
        Error::InvalidAxes { .. } => "; correct --axes",
        Error::RowOfTotals { .. } => "; delete it, or keep it as data with --labels yes",
        _ => return error.into(),
    };
    refusal!("{error}{advice}")
}
