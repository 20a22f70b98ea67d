//! The options that settle what a file means.

use std::cell::Cell;

use clap::builder::BoolishValueParser;
use mstar_arrays::{Error, InputFile, ReadError, Reading, Stored};

use super::pixels::decode_luma;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadOptions {
    /// The array to take from a .mat, .npz or .h5 that has several; repeat it for each such input
    #[arg(long = "variable", value_name = "NAME")]
    variables: Vec<String>,
    /// Whether the first row of numbers in a text file is a header
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// Whether the first column of a text file holds labels
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    labels: Option<bool>,
    /// The slice of a NIfTI volume or of a scan, from 0 [default: the middle one, or all of a scan]
    #[arg(long, value_name = "N")]
    slice: Option<usize>,
    /// How many of `variables` the inputs so far have used up.
    #[arg(skip)]
    variables_used: Cell<usize>,
}

impl ReadOptions {
    /// The value of `--slice`.
    pub(crate) fn slice(&self) -> Option<usize> {
        self.slice
    }

    /// Reads the command's next input as an array.
    pub(super) fn decode(&self, file: &InputFile) -> Result<Reading<Stored>, ReadError> {
        let has_name = |reading: &Reading<Stored>| reading.variable().is_some();
        self.next_input(|options| file.decode_stored(&options), has_name)
    }

    /// Reads the command's next input with `read`. A file that has the next `--variable` uses it
    /// up, and the last name serves all later files.
    pub(super) fn next_input<T>(
        &self,
        read: impl Fn(mstar_arrays::ReadOptions) -> Result<T, ReadError>,
        has_name: impl Fn(&T) -> bool,
    ) -> Result<T, ReadError> {
        let used = self.variables_used.get();
        let Some(name) = self.variables.get(used).or(self.variables.last()) else {
            return read(self.without_variable());
        };
        let result = read(self.without_variable().variable(name));
        match &result {
            Ok(input) if has_name(input) => self.variables_used.set(used + 1),
            // A file with one array leaves no choice, so the name is meant for another input.
            Err(ReadError {
                cause: Error::NoSuchVariable { names, .. },
                ..
            }) if names.len() == 1 => return read(self.without_variable()),
            _ => {}
        }
        result
    }

    fn without_variable(&self) -> mstar_arrays::ReadOptions {
        let mut options = mstar_arrays::ReadOptions::new().decoder(decode_luma);
        if let Some(header) = self.header {
            options = options.header(header);
        }
        if let Some(labels) = self.labels {
            options = options.labels(labels);
        }
        if let Some(slice) = self.slice {
            options = options.slice(slice);
        }
        options
    }
}
