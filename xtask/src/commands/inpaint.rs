//! `mstar inpaint`: filling the holes of an image.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use dictlearn::{Inpainter, Preset};
use faer::Mat;
use imaging::{Image, Mask};
use serde_json::json;

use super::holes::HoleOptions;
use super::matrices::{is_square, read_dictionary};
use super::method::MethodName;
use super::parse::up_to;
use crate::console::{Bar, Report, counted, note};
use crate::files::{ImageOutput, InputFile, ReadOptions};
use crate::memory::dictionaries::inpainting;

/// As many atoms as a 32×32 patch has pixels.
const MAX_SPARSITY: usize = 1024;

/// A 2×2 patch is the smallest in which a hole has a neighbour.
const MIN_PATCH_AREA: usize = 4;

/// Fill the holes of an image
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar inpaint photo.png --mask scratches.png -o repaired.png")]
pub(crate) struct Args {
    /// PNG, TIFF, JPEG, WebP, GIF, PNM, BMP or .npy; grey or colour, at any depth
    image: PathBuf,

    #[command(flatten)]
    holes: HoleOptions,

    /// Use this dictionary of square patches [default: learn one from the image]
    #[arg(long, value_name = "FILE")]
    dictionary: Option<PathBuf>,

    /// How to fill
    #[arg(long, default_value = "best")]
    preset: PresetName,

    /// The method that learns the dictionary [default: robust, or mstar for --preset paper]
    #[arg(long, conflicts_with = "dictionary")]
    method: Option<MethodName>,

    /// Atoms per patch for --preset paper [default: 10]
    #[arg(long, value_name = "K", value_parser = up_to(MAX_SPARSITY))]
    sparsity: Option<usize>,

    /// The filled image, with the input's depth, channels, colour profile, resolution and EXIF
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    read: ReadOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PresetName {
    /// A learned dictionary, then refinement on similar patches
    Best,
    /// The bundled dictionary alone, for previews
    Fast,
    /// The paper's learner and patch decoder
    Paper,
}

impl Args {
    fn preset(&self) -> Result<Preset> {
        match (self.preset, self.sparsity) {
            (PresetName::Best, None) => Ok(Preset::Best),
            (PresetName::Fast, None) => Ok(Preset::Fast),
            (PresetName::Paper, None) => Ok(Preset::paper()),
            (PresetName::Paper, Some(sparsity)) => Ok(Preset::Paper(sparsity)),
            (_, Some(_)) => {
                bail!("--sparsity needs --preset paper; the other presets choose it patch by patch")
            }
        }
    }
}

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    let preset = args.preset()?;
    let output = ImageOutput::new(&args.output, &["npy"])?;
    args.holes.warn_if_unused();

    let (image, metadata) = InputFile::read(&args.image)?.photograph(&args.read)?;
    output.check_holds(&image)?;
    let mask = args.holes.mask_for(&image, &args.image, &args.read)?;
    let dictionary = match &args.dictionary {
        Some(path) => Some(read_patch_dictionary(path, &args.read)?),
        None => None,
    };
    args.read.check_used()?;
    let shape = dictionary.as_ref().map(Mat::shape);
    let need = inpainting(&image, &mask, shape, matches!(preset, Preset::Paper(_)));
    let work = format_args!(
        "{}: filling {}",
        args.image.display(),
        counted(mask.holes(), "pixel")
    );
    need.max(output.need(&image))
        .require(work, "crop or shrink the image")?;
    output.note_losses(&image, &metadata);
    if mask.holes() == 0 {
        note_unchanged(&args.holes);
    }

    let mut inpainter = Inpainter::new().preset(preset).seed(seed);
    if let Some(dictionary) = &dictionary {
        inpainter = inpainter.dictionary(dictionary.as_ref());
    }
    if let Some(name) = args.method {
        inpainter = inpainter.method(name.method());
    }

    let start = Instant::now();
    let filled = fill(inpainter, image, &mask).with_context(|| args.image.display().to_string())?;
    let seconds = start.elapsed().as_secs_f64();

    output.write_with(&filled, &metadata)?;
    Ok(report(&args.output, &mask, seconds))
}

fn read_patch_dictionary(path: &Path, read: &ReadOptions) -> Result<Mat<f64>> {
    let dictionary = read_dictionary(path, read)?;
    let (rows, cols) = dictionary.shape();
    ensure!(
        rows >= MIN_PATCH_AREA && is_square(rows),
        "{} is {rows}×{cols}, but each column must be a square patch, such as 64 values for 8×8; \
         it may be transposed",
        path.display()
    );
    Ok(dictionary)
}

fn note_unchanged(holes: &HoleOptions) {
    if holes.mask.is_some() {
        note(
            "the mask has no hole, so the image is unchanged; --holes says which colour marks them",
        );
    } else {
        note(
            "no pixel is transparent, NaN or infinite, so the image is unchanged; mark holes with --mask",
        );
    }
}

/// Takes the image by value, so that its memory is free before the result is encoded.
fn fill(inpainter: Inpainter, image: Image, mask: &Mask) -> Result<Image> {
    let bar = Bar::new("inpainting");
    let progress = |done, total| bar.set(done, total);
    Ok(inpainter.progress(&progress).inpaint(&image, mask)?)
}

fn report(output: &Path, mask: &Mask, seconds: f64) -> Report {
    let missing = mask.holes() as f64 / mask.known().len() as f64;
    let line = format!(
        "wrote {}: filled {} ({:.2}%) in {seconds:.1} s",
        output.display(),
        counted(mask.holes(), "pixel"),
        100.0 * missing
    );
    Report {
        json: json!({ "missing": missing, "seconds": seconds }),
        lines: vec![line],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::commands::testing::parse;

    fn preset(options: &str) -> Result<Preset> {
        parse::<Args>(&format!("in.png -o out.png {options}")).preset()
    }

    #[test]
    fn only_the_papers_preset_takes_a_sparsity() {
        assert_eq!(preset("").unwrap(), Preset::Best);
        assert_eq!(preset("--preset fast").unwrap(), Preset::Fast);
        assert_eq!(preset("--preset paper").unwrap(), Preset::Paper(10));
        assert_eq!(
            preset("--preset paper --sparsity 4").unwrap(),
            Preset::Paper(4)
        );
        assert!(preset("--sparsity 4").is_err());
    }

    #[test]
    fn the_report_gives_the_share_of_holes() {
        let mask = Mask::from_fn(4, 8, |row, _| row > 0);
        let report = report(Path::new("out.png"), &mask, 1.0);
        assert_eq!(report.json["missing"], 0.25);
        assert_eq!(
            report.lines,
            ["wrote out.png: filled 8 pixels (25.00%) in 1.0 s"]
        );
    }
}
