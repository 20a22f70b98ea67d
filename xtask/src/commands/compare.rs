//! `mstar compare`: the quality of an image against a reference.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use imaging::compare;
use serde_json::json;

use super::parse::positive;
use crate::console::{Report, note, warn};
use crate::files::{ReadOptions, read_image};
use crate::memory::Need;

/// Measure PSNR and SSIM against a reference image
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar compare original.png filled.png")]
pub(crate) struct Args {
    /// The true image
    reference: PathBuf,

    /// The image to judge
    image: PathBuf,

    /// White less black [default: 255 or 65535, by the type; floats need it]
    #[arg(long, value_name = "R", value_parser = positive)]
    range: Option<f64>,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let reference = read_image(&args.reference, &args.read)?;
    let image = read_image(&args.image, &args.read)?;
    args.read.check_used()?;
    let names = format!("{} and {}", args.reference.display(), args.image.display());

    let Some(range) = args.range.or(reference.white()).or(image.white()) else {
        bail!(
            "{names} are floating-point, so they have no fixed white; \
             give it with --range, such as --range 1"
        );
    };
    if let Some(reference_white) = reference.white()
        && let Some(image_white) = image.white()
        && reference_white != image_white
    {
        note("the depths differ; the image was brought to the reference's scale");
    }

    // One colour of each image, and the thirteen rows of four moments that SSIM keeps.
    let (height, width) = reference.size();
    let (other_height, other_width) = image.size();
    let need =
        Need::doubles(&[height + 13 * 4, width]) + Need::doubles(&[other_height, other_width]);
    need.require(format_args!("comparing {names}"), "crop or shrink them")?;

    let comparison = compare(&reference, &image, range).with_context(|| names.clone())?;
    if let Some(white) = comparison.float_white {
        note(format_args!(
            "took the floating-point image to run from 0 to {white}, which makes it as bright as the other"
        ));
    }
    if comparison.scales_differ {
        warn(format_args!(
            "{names} differ several times in brightness; if their scales differ, bring them to one, and give its --range"
        ));
    }
    Ok(report(comparison.psnr, comparison.ssim, range))
}

fn report(psnr: f64, ssim: Option<f64>, range: f64) -> Report {
    let psnr_line = if psnr.is_finite() {
        format!("PSNR {psnr:.3} dB")
    } else {
        "PSNR infinite: the images are equal".into()
    };
    let ssim_line = match ssim {
        Some(ssim) => format!("SSIM {ssim:.5}"),
        None => "SSIM undefined below 11×11 pixels".into(),
    };
    Report {
        json: json!({ "psnr": psnr, "ssim": ssim, "range": range }),
        lines: vec![psnr_line, ssim_line],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_rounded_and_json_is_not() {
        let report = report(31.23456, Some(0.987654), 255.0);
        assert_eq!(report.lines, ["PSNR 31.235 dB", "SSIM 0.98765"]);
        assert_eq!(
            report.json,
            json!({ "psnr": 31.23456, "ssim": 0.987654, "range": 255.0 })
        );
    }

    #[test]
    fn what_has_no_value_is_explained_in_text_and_null_in_json() {
        let report = report(f64::INFINITY, None, 1.0);
        assert!(report.lines[0].contains("the images are equal"));
        assert!(report.lines[1].contains("undefined"));
        assert_eq!(
            report.json,
            json!({ "psnr": null, "ssim": null, "range": 1.0 })
        );
    }
}
