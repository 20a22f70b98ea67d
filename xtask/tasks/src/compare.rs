//! `compare`: the quality of an image against a reference.

use imaging::{Comparison, Image, compare};
use serde_json::json;

use crate::error::{About, Result, refuse};
use crate::host::Host;
use crate::memory::Need;
use crate::named::Named;
use crate::parse::positive;
use crate::report::Report;

/// The options of `compare`.
#[derive(clap::Args)]
pub struct Settings {
    /// White less black [default: 255 or 65535, by the type; floats need it]
    #[arg(long, value_name = "R", value_parser = positive)]
    range: Option<f64>,
}

/// How close two images are.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The measures, of which JSON cannot hold an infinite one.
    pub comparison: Comparison,
    /// What is said of them.
    pub report: Report,
}

/// Measures PSNR and SSIM.
pub fn run(
    reference: &Named<Image>,
    image: &Named<Image>,
    settings: &Settings,
    host: &dyn Host,
) -> Result<Outcome> {
    let names = format!("{} and {}", reference.name, image.name);
    let (reference, image) = (&reference.value, &image.value);

    let Some(range) = settings.range.or(reference.white()).or(image.white()) else {
        refuse!(
            "{names} are floating-point, so they have no fixed white; \
             give it with --range, such as --range 1"
        );
    };
    if let Some(reference_white) = reference.white()
        && let Some(image_white) = image.white()
        && reference_white != image_white
    {
        host.note("the depths differ; the image was brought to the reference's scale");
    }

    // One colour of each image, and the thirteen rows of four moments that SSIM keeps.
    let (height, width) = reference.size();
    let (other_height, other_width) = image.size();
    let need =
        Need::doubles(&[height + 13 * 4, width]) + Need::doubles(&[other_height, other_width]);
    need.require(format_args!("comparing {names}"), "crop or shrink them")?;

    let comparison = compare(reference, image, range).about(&names)?;
    if let Some(white) = comparison.float_white {
        host.note(format_args!(
            "took the floating-point image to run from 0 to {white}, which makes it as bright as the other"
        ));
    }
    if comparison.scales_differ {
        host.warn(format_args!(
            "{names} differ several times in brightness; if their scales differ, bring them to one, and give its --range"
        ));
    }
    let report = report(comparison.psnr, comparison.ssim, range);
    Ok(Outcome { comparison, report })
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
