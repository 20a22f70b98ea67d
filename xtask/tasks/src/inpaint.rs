//! `inpaint`: filling the holes of an image.

use std::time::Instant;

use dictlearn::{Inpainter, Preset};
use faer::MatRef;
use imaging::{Image, Mask};
use serde_json::json;

use crate::error::{About, Result, refuse, require};
use crate::holes::HoleOptions;
use crate::host::Host;
use crate::matrix::{Dense, is_square, real_dictionary};
use crate::memory::Need;
use crate::memory::dictionaries::inpainting;
use crate::method::MethodName;
use crate::named::Named;
use crate::parse::up_to;
use crate::report::{Report, counted};

/// As many atoms as a 32×32 patch has pixels.
const MAX_SPARSITY: usize = 1024;

/// A 2×2 patch is the smallest in which a hole has a neighbour.
const MIN_PATCH_AREA: usize = 4;

/// The options of `inpaint`.
#[derive(clap::Args)]
pub struct Settings {
    #[command(flatten)]
    holes: HoleOptions,

    /// How to fill
    #[arg(long, default_value = "best")]
    preset: PresetName,

    /// The method that learns the dictionary [default: robust, or mstar for --preset paper]
    #[arg(long)]
    method: Option<MethodName>,

    /// Atoms per patch for --preset paper [default: 10]
    #[arg(long, value_name = "K", value_parser = up_to(MAX_SPARSITY))]
    sparsity: Option<usize>,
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

impl Settings {
    fn preset(&self) -> Result<Preset> {
        match (self.preset, self.sparsity) {
            (PresetName::Best, None) => Ok(Preset::Best),
            (PresetName::Fast, None) => Ok(Preset::Fast),
            (PresetName::Paper, None) => Ok(Preset::paper()),
            (PresetName::Paper, Some(sparsity)) => Ok(Preset::Paper(sparsity)),
            (_, Some(_)) => {
                refuse!(
                    "--sparsity needs --preset paper; the other presets choose it patch by patch"
                )
            }
        }
    }
}

/// What is filled.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inputs<'a> {
    /// The image with its holes.
    pub image: Named<Image>,
    /// A picture of the holes. Without one they are the transparent, NaN and infinite pixels.
    pub mask: Option<Named<Image>>,
    /// Square patches, one a column, in place of a dictionary that is learned.
    pub dictionary: Option<Dense<'a>>,
    /// The memory that the caller will need to store the result, which is asked for first.
    pub storing: Need,
}

impl Inputs<'_> {
    /// The `image` alone.
    pub fn new(image: Named<Image>) -> Self {
        Self {
            image,
            mask: None,
            dictionary: None,
            storing: Need::default(),
        }
    }
}

/// A filled image.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// With the input's depth and channels.
    pub image: Image,
    /// What is said of it.
    pub report: Report,
}

/// Fills the holes.
pub fn run(inputs: Inputs, settings: &Settings, seed: u64, host: &dyn Host) -> Result<Outcome> {
    let preset = settings.preset()?;
    require!(
        inputs.dictionary.is_none() || settings.method.is_none(),
        "--method learns a dictionary, which --dictionary replaces; leave out one of them"
    );
    let has_mask = inputs.mask.is_some();
    settings.holes.warn_if_unused(has_mask, host);

    let mask = settings
        .holes
        .mask_for(&inputs.image, inputs.mask.as_ref(), host)?;
    drop(inputs.mask);
    let Named { name, value: image } = inputs.image;
    let dictionary = inputs.dictionary.map(patch_dictionary).transpose()?;
    let shape = dictionary.map(|atoms| atoms.shape());
    let need = inpainting(&image, &mask, shape, matches!(preset, Preset::Paper(_)));
    let work = format_args!("{name}: filling {}", counted(mask.holes(), "pixel"));
    need.max(inputs.storing)
        .require(work, "crop or shrink the image")?;
    if mask.holes() == 0 {
        note_unchanged(has_mask, host);
    }

    let mut inpainter = Inpainter::new().preset(preset).seed(seed);
    if let Some(dictionary) = dictionary {
        inpainter = inpainter.dictionary(dictionary);
    }
    if let Some(name) = settings.method {
        inpainter = inpainter.method(name.method());
    }

    let start = Instant::now();
    let filled = fill(inpainter, &image, &mask, host).about(name)?;
    Ok(Outcome {
        image: filled,
        report: report(&mask, start.elapsed().as_secs_f64()),
    })
}

fn patch_dictionary(given: Dense<'_>) -> Result<MatRef<'_, f64>> {
    let dictionary = real_dictionary(given)?;
    let (rows, cols) = dictionary.shape();
    require!(
        rows >= MIN_PATCH_AREA && is_square(rows),
        "{} is {rows}×{cols}, but each column must be a square patch, such as 64 values for 8×8; \
         it may be transposed",
        given.name
    );
    Ok(dictionary)
}

fn note_unchanged(has_mask: bool, host: &dyn Host) {
    if has_mask {
        host.note(
            "the mask has no hole, so the image is unchanged; --holes says which colour marks them",
        );
    } else {
        host.note(
            "no pixel is transparent, NaN or infinite, so the image is unchanged; mark holes with --mask",
        );
    }
}

fn fill(inpainter: Inpainter, image: &Image, mask: &Mask, host: &dyn Host) -> Result<Image> {
    let bar = host.stage("inpainting");
    let progress = |done, total| bar.set(done, total);
    let cancel = || host.is_cancelled();
    let inpainter = inpainter.progress(&progress).cancel(&cancel);
    Ok(inpainter.inpaint(image, mask)?)
}

fn report(mask: &Mask, seconds: f64) -> Report {
    let missing = mask.holes() as f64 / mask.known().len() as f64;
    let line = format!(
        "filled {} ({:.2}%) in {seconds:.1} s",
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
    use crate::testing::parse;

    fn preset(options: &str) -> Result<Preset> {
        parse::<Settings>(options).preset()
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
        let report = report(&mask, 1.0);
        assert_eq!(report.json["missing"], 0.25);
        assert_eq!(report.lines, ["filled 8 pixels (25.00%) in 1.0 s"]);
    }
}
