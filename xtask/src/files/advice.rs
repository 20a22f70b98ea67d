//! The readers' notes and errors, with the way out in the words of the command line.

use anyhow::anyhow;
use mstar_arrays::{Error, Note};

use crate::console::note;

pub(super) fn print_notes(notes: &[Note]) {
    for remark in notes {
        let advice = match remark {
            Note::FirstRowAsData { .. } => "; if it names the columns, add --header yes",
            Note::FirstRowAsHeader { .. } => "; if it is data, add --header no",
            Note::BesideStructures { .. } => "; --variable STRUCTURE.FIELD picks one",
            Note::FirstColumnAsData { .. } => "; if it names the rows, add --labels yes",
            Note::MiddleSlice { .. } => "; --slice picks another",
            _ => "",
        };
        note(format_args!("{remark}{advice}"));
    }
}

pub(super) fn with_advice(error: Error) -> anyhow::Error {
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
    anyhow!("{error}{advice}")
}
