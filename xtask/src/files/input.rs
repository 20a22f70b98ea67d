//! Opening a file and choosing its reader.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::builder::BoolishValueParser;
use faer::Mat;

use super::{Array, cfl, images, market, mat, nifti, npy, table};

/// The largest file read.
pub(super) const MAX_BYTES: u64 = 1 << 32;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadOptions {
    /// The array to take from a .mat or .npz that has several; repeat it for each such input
    #[arg(long = "variable", value_name = "NAME")]
    pub(super) variables: Vec<String>,
    /// Whether the first row of numbers in a text file is a header
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub(super) header: Option<bool>,
    /// Whether the first column of a text file holds labels
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub(super) labels: Option<bool>,
    /// The slice of a NIfTI volume, from 0 along its third axis [default: the middle one]
    #[arg(long, value_name = "N")]
    slice: Option<usize>,
    /// How many names inputs have taken so far.
    #[arg(skip)]
    taken: std::cell::Cell<usize>,
}

impl ReadOptions {
    /// The index of the array to read among `names`. Each file with a choice takes the next
    /// `--variable`, and the last one serves all later files.
    pub(super) fn choose_variable(&self, names: &[String]) -> Result<usize> {
        ensure!(
            !names.is_empty(),
            "the file holds no numeric array; save the matrix itself, not a cell or a structure"
        );
        let wanted = self.variables.get(self.taken.get()).or(self.variables.last());
        let found = names.iter().position(|name| Some(name) == wanted);
        self.taken.set(self.taken.get() + usize::from(found.is_some()));
        found.or((names.len() == 1).then_some(0)).with_context(|| match wanted {
            Some(wanted) => format!("there is no array \"{wanted}\"; the file has {}", names.join(", ")),
            None => {
                format!("the file has several arrays ({}); pick one with --variable NAME", names.join(", "))
            }
        })
    }
}

pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || {
        let file = std::fs::File::open(path)?;
        let too_large = || anyhow!("it is above the limit of {} MB", limit >> 20);
        ensure!(file.metadata()?.len() <= limit, too_large());
        let mut bytes = Vec::new();
        file.take(limit + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= limit, too_large());
        Ok(bytes)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Text in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, and with any line ends.
pub(crate) fn decode_text(bytes: &[u8]) -> String {
    let encoding = match bytes {
        [1..=255, 0, _, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, 0, ..] => encoding_rs::UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    // A byte-order mark overrides the guess.
    encoding.decode(bytes).0.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// An array of any format. A picture gives its luma.
pub(crate) fn read_array(path: &Path, options: &ReadOptions) -> Result<Array> {
    let path = cfl::data_path(path).unwrap_or(path.to_owned());
    decode_array(&read_bytes(&path, MAX_BYTES)?, &path, options).with_context(|| path.display().to_string())
}

pub(super) fn decode_array(bytes: &[u8], path: &Path, options: &ReadOptions) -> Result<Array> {
    let is_cfl = super::output::extension(path) == "cfl";
    match bytes {
        [] => bail!("the file is empty"),
        // Raw samples can look like anything, so the header beside them decides first.
        _ if is_cfl && path.with_extension("hdr").exists() => cfl::decode(bytes, path),
        _ if bytes.starts_with(npy::MAGIC) => npy::decode(bytes),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => npy::decode_archive(bytes, options),
        _ if mat::is_level_5(bytes) => mat::decode(bytes, options),
        [0x89, b'H', b'D', b'F', ..] => {
            bail!("HDF5 is not read; save the array as .npy, or in MATLAB with save(file, '-v7')")
        }
        [0x1f, 0x8b, ..] => nifti::decode(flate2::read::MultiGzDecoder::new(bytes), options.slice),
        _ if nifti::is_nifti(bytes) => nifti::decode(bytes, options.slice),
        _ if imaging::files::Format::detect(bytes).is_some() => {
            Ok(images::luma_array(&imaging::files::decode(bytes)?))
        }
        _ if mat::is_level_4(bytes) => mat::decode_level_4(bytes, options),
        _ if is_cfl => cfl::decode(bytes, path),
        _ => {
            let text = decode_text(bytes);
            let binary = text
                .trim_end_matches(['\u{1a}', '\0'])
                .contains(|c: char| c.is_ascii_control() && !c.is_whitespace());
            ensure!(
                !binary,
                "the format is unknown; arrays may be .npy, .npz, .mat, Matrix Market, .cfl, NIfTI or text in UTF-8 or UTF-16, and images PNG, TIFF, JPEG, PNM or BMP"
            );
            if market::is_market(&text) { market::decode(&text) } else { table::decode(&text, options) }
        }
    }
}

/// A real, finite matrix. A vector is one column.
pub(crate) fn read_matrix(path: &Path, options: &ReadOptions) -> Result<Mat<f64>> {
    let matrix = read_matrix_with_gaps(path, options)?;
    refuse_entries(path, &matrix, f64::is_nan, "NaN or empty").map(|()| matrix)
}

/// As [`read_matrix`], letting NaN through.
pub(crate) fn read_matrix_with_gaps(path: &Path, options: &ReadOptions) -> Result<Mat<f64>> {
    let matrix = read_array(path, options)?.into_matrix(path)?;
    refuse_entries(path, &matrix, f64::is_infinite, "infinite").map(|()| matrix)
}

fn refuse_entries(path: &Path, matrix: &Mat<f64>, bad: fn(f64) -> bool, what: &str) -> Result<()> {
    for (row, values) in matrix.row_iter().enumerate() {
        if let Some(col) = values.iter().position(|&value| bad(value)) {
            bail!(
                "{}: the entry at row {}, column {} is {what}; replace it by a number",
                path.display(),
                row + 1,
                col + 1
            );
        }
    }
    Ok(())
}
