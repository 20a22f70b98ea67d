//! `mstar compare`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use imaging::{Image, Plane, psnr, ssim};
use mstar_core::statistics::mean;
use serde_json::json;

use super::positive;
use crate::console::{Report, note};
use crate::files::{ReadOptions, read_image};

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
    let (reference, image) = (read_image(&args.reference, &args.read)?, read_image(&args.image, &args.read)?);
    let names = format!("{} and {}", args.reference.display(), args.image.display());
    let range = args.range.or(reference.white()).or(image.white());
    let range = range.with_context(|| {
        format!(
            "{names} are floating-point, so they have no fixed white; give it with --range, such as --range 1"
        )
    })?;
    // An 8-bit and a 16-bit copy of one picture are equal.
    let factor = reference.white().zip(image.white()).map_or(1.0, |(theirs, own)| theirs / own);
    if factor != 1.0 {
        note("the depths differ; the image was brought to the reference's scale");
    }
    let colours = reference.colours().max(image.colours());
    let plane = |image: &Image, channel: usize, factor: f64| {
        let mut plane: Plane = image.plane(channel % image.colours());
        plane.values_mut().iter_mut().for_each(|value| *value *= factor);
        plane
    };
    let (mut errors, mut similarities) = (Vec::new(), Vec::new());
    for channel in 0..colours {
        let (truth, other) = (plane(&reference, channel, 1.0), plane(&image, channel, factor));
        errors.push(10_f64.powf(-0.1 * psnr(&truth, &other, range).context(names.clone())?));
        match ssim(&truth, &other, range) {
            Err(imaging::Error::TooSmall { .. }) => {}
            similarity => similarities.push(similarity?),
        }
    }
    let (psnr, ssim) =
        (-10.0 * mean(&errors).log10(), (!similarities.is_empty()).then(|| mean(&similarities)));
    ensure!(
        psnr > f64::NEG_INFINITY && ssim.is_none_or(f64::is_finite),
        "{names} differ by far more than the range {range}; check --range"
    );
    let lines = vec![
        if psnr.is_finite() {
            format!("PSNR {psnr:.3} dB")
        } else {
            "PSNR infinite: the images are equal".into()
        },
        ssim.map_or("SSIM undefined below 11×11 pixels".into(), |ssim| format!("SSIM {ssim:.5}")),
    ];
    Ok(Report { json: json!({ "psnr": psnr, "ssim": ssim, "range": range }), lines })
}
