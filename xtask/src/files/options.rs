//! The options that settle what a file means.

use std::cell::RefCell;

use anyhow::{Result, bail};
use clap::builder::BoolishValueParser;
use mstar_arrays::{Error, InputFile, Origin, ReadError, Reading, ScanFile, Stored};

use super::pixels::decode_luma;
use crate::console::warn;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadOptions {
    /// The array, field (Problem.A) or sheet to take from a file that has several; repeat it for
    /// each such input
    #[arg(long = "variable", value_name = "NAME")]
    variables: Vec<String>,
    /// Whether the first row of numbers in a table is a header
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// Whether the first column of a table holds labels
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    labels: Option<bool>,
    /// The slice of a NIfTI volume or of a scan, from 0 [default: the middle one, or all of a scan]
    #[arg(long, value_name = "N")]
    slice: Option<usize>,
    #[arg(skip)]
    inputs: RefCell<Inputs>,
}

/// What the inputs so far have had for the options to act on.
#[derive(Clone, Debug, Default)]
struct Inputs {
    /// How many of the variables they have used up.
    variables_used: usize,
    /// The names of their arrays, as far as they were needed.
    names: Vec<String>,
    has_table: bool,
    has_slices: bool,
}

impl ReadOptions {
    /// The value of `--slice`.
    pub(crate) fn slice(&self) -> Option<usize> {
        self.slice
    }

    /// Reads the command's next input as an array.
    pub(super) fn decode(&self, file: &InputFile) -> Result<Reading<Stored>, ReadError> {
        let has_name = |reading: &Reading<Stored>| reading.variable().is_some();
        let reading = self.next_input(|options| file.decode_stored(&options), has_name)?;
        let mut inputs = self.inputs.borrow_mut();
        inputs.has_table |= reading.origin() == Origin::Table;
        inputs.has_slices |= reading.origin() == Origin::Volume;
        Ok(reading)
    }

    /// Opens the command's next input as a scan, which may be in any format.
    pub(super) fn next_scan(
        &self,
        open: impl Fn(mstar_arrays::ReadOptions) -> Result<ScanFile, ReadError>,
    ) -> Result<ScanFile, ReadError> {
        let scan = self.next_input(open, |scan| scan.variable().is_some())?;
        let mut inputs = self.inputs.borrow_mut();
        inputs.has_table = true;
        inputs.has_slices = true;
        Ok(scan)
    }

    /// A file that has the next `--variable` uses it up, and the last name serves all later files.
    fn next_input<T>(
        &self,
        read: impl Fn(mstar_arrays::ReadOptions) -> Result<T, ReadError>,
        has_name: impl Fn(&T) -> bool,
    ) -> Result<T, ReadError> {
        let mut inputs = self.inputs.borrow_mut();
        let used = inputs.variables_used;
        let Some(name) = self.variables.get(used).or(self.variables.last()) else {
            return read(self.without_variable());
        };
        let result = read(self.without_variable().variable(name));
        match &result {
            Ok(input) if has_name(input) => {
                inputs.variables_used += 1;
                inputs.names.push(name.clone());
                if used + 1 < self.variables.len() {
                    // No array has an empty name, so the refusal lists them all.
                    let listing = read(self.without_variable().variable(""));
                    inputs.names.extend_from_slice(offered_names(&listing));
                }
            }
            // A file with one array leaves no choice, so the name may be meant for another input.
            Err(_) if offered_names(&result).len() == 1 => {
                inputs.names.extend_from_slice(offered_names(&result));
                return read(self.without_variable());
            }
            _ => {}
        }
        result
    }

    /// For when every input has been read. Refuses a `--variable` that none of them has, and warns
    /// of the other options if they had no effect.
    pub(crate) fn check_used(&self) -> Result<()> {
        let mut inputs = self.inputs.borrow_mut();
        inputs.names.sort();
        inputs.names.dedup();
        let names = &inputs.names;
        match self.variables.iter().find(|name| !names.contains(name)) {
            Some(name) if names.is_empty() => {
                bail!("--variable {name}: no input names its arrays; leave it out")
            }
            Some(name) => bail!(
                "--variable {name}: no input has such an array; they have {}",
                names.join(", ")
            ),
            None => {}
        }
        for (option, choice) in [("--header", self.header), ("--labels", self.labels)] {
            if choice.is_some() && !inputs.has_table {
                warn(format_args!(
                    "{option} has no effect, since no input is a table"
                ));
            }
        }
        if self.slice.is_some() && !inputs.has_slices {
            warn("--slice has no effect, since no input is a scan or a NIfTI volume");
        }
        Ok(())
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

/// The arrays that a file has, if it was refused for lacking another.
fn offered_names<T>(result: &Result<T, ReadError>) -> &[String] {
    match result {
        Err(ReadError {
            cause: Error::NoSuchVariable { names, .. },
            ..
        }) => names,
        _ => &[],
    }
}
