//! `mstar learn`: a dictionary from images or from signals.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use faer::{Mat, MatRef};
use imaging::{Image, Samples};
use mstar_tasks::learn::{Outcome, Settings, Training};

use super::holes::HoleFile;
use crate::console::{Console, Report, wrote};
use crate::files::{
    Array, ArrayOutput, DenseFile, ImageOutput, ReadOptions, check_distinct, folder_images,
    read_named_image,
};
use crate::plot::atom_sheet;

/// Pixels a side for each entry of an atom, so that a viewer need not enlarge the picture.
const PICTURE_ZOOM: usize = 4;

/// Learn a dictionary from images or from signals
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar learn photos/ --atoms 128 --picture atoms.png -o dictionary.npy"
)]
pub(crate) struct Args {
    /// Images, or folders of them. Colour is read as luma
    #[arg(value_name = "INPUT", required_unless_present = "signals")]
    inputs: Vec<PathBuf>,

    /// Learn from this matrix instead: one signal a column, with NaN where a value is missing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["inputs", "mask", "patch", "patches"])]
    signals: Option<PathBuf>,

    #[command(flatten)]
    mask: HoleFile,

    #[command(flatten)]
    settings: Settings,

    /// Continue from this dictionary, with one atom a column [default: random atoms]
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,

    /// The dictionary, with one atom a column and patches row by row: .npy or .csv
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Also write the loss and M* of each iteration, as two columns: .csv or .npy
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    /// Also draw the atoms: .png
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    let outputs = Outputs::new(&args)?;

    let signals = DenseFile::read_if_given(&args.signals, &args.read)?;
    let start = DenseFile::read_if_given(&args.start, &args.read)?;
    let start = start.as_ref().map(DenseFile::input);
    let training = match signals {
        Some(signals) => {
            Training::on_signals(signals.input(), start, &args.settings, seed, &Console)?
        }
        None => {
            let paths = image_paths(&args.inputs)?;
            let mask = args.mask.read(&args.read)?;
            let images = (paths.len(), |index: usize| {
                read_named_image(&paths[index], &args.read)
            });
            Training::on_images(images, mask.as_ref(), start, &args.settings, seed, &Console)?
        }
    };
    args.read.check_used()?;
    let length = training.length();
    ensure!(
        args.picture.is_none() || length.isqrt().pow(2) == length,
        "--picture needs square patches, but the signals have length {length}"
    );

    let outcome = training.run()?;
    outputs.write(&outcome)?;
    Ok(wrote(&args.output, outcome.report))
}

/// `inputs`, with each folder replaced by the images in it.
fn image_paths(inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for input in inputs {
        if input.is_dir() {
            paths.extend(folder_images(input)?);
        } else {
            paths.push(input.clone());
        }
    }
    Ok(paths)
}

/// The checked places of the files to write.
struct Outputs {
    dictionary: ArrayOutput,
    trace: Option<ArrayOutput>,
    picture: Option<ImageOutput>,
}

impl Outputs {
    fn new(args: &Args) -> Result<Self> {
        let dictionary = ArrayOutput::matrix(&args.output)?;
        let trace = args.trace.as_deref().map(ArrayOutput::matrix).transpose()?;
        let picture = match &args.picture {
            Some(path) => Some(ImageOutput::new(path, &[])?),
            None => None,
        };
        check_distinct(&[Some(&args.output), args.trace.as_ref()])?;
        Ok(Self {
            dictionary,
            trace,
            picture,
        })
    }

    fn write(&self, outcome: &Outcome) -> Result<()> {
        let dictionary = outcome.dictionary.as_ref();
        self.dictionary.write(&Array::of_matrix(dictionary))?;

        if let Some(output) = &self.trace {
            let columns = [&outcome.loss_trace, &outcome.mstar_trace];
            let rows = outcome.mstar_trace.len();
            let table = Mat::from_fn(rows, columns.len(), |row, col| columns[col][row]);
            output.write(&Array::of_matrix(table.as_ref()))?;
        }
        if let Some(output) = &self.picture {
            output.write(&atom_picture(dictionary)?)?;
        }
        Ok(())
    }
}

fn atom_picture(dictionary: MatRef<'_, f64>) -> Result<Image> {
    let sheet = atom_sheet(dictionary);
    let height = PICTURE_ZOOM * sheet.size().0;
    let width = PICTURE_ZOOM * sheet.size().1;
    let enlarged = sheet.resized(height, width);
    let levels = enlarged.values().iter().map(|level| level.round() as u8);
    Ok(Image::new(height, width, 1, Samples::U8(levels.collect()))?)
}
