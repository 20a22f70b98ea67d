//! Which pixels of an image are missing.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use imaging::{Error, HoleColour, Image, Mask, MaskReading, Tone, read_mask, read_own_mask};

use crate::console::{counted, note, warn};
use crate::files::{ReadOptions, read_image};
use crate::memory::dictionaries::mask_reading;

#[derive(clap::Args)]
pub(super) struct HoleOptions {
    /// A picture of the holes, or a copy of the image with paint on them [default: transparent, NaN
    /// and infinite pixels]
    #[arg(long, value_name = "FILE")]
    pub(super) mask: Option<PathBuf>,

    /// The colour of the holes in the mask
    #[arg(long, default_value = "auto")]
    holes: ColourName,

    /// Widen every hole by this many pixels to each side
    #[arg(long, value_name = "N", default_value_t = 0)]
    grow: usize,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ColourName {
    /// The colour under which the image is blank, or else the rarer one
    Auto,
    /// As in the paper; of two other colours, the darker
    Black,
    /// As in most tools; of two other colours, the lighter
    White,
    /// The strokes on a clear layer
    Opaque,
    /// What has been erased
    Transparent,
}

impl ColourName {
    fn colour(self) -> Option<HoleColour> {
        match self {
            Self::Auto => None,
            Self::Black => Some(HoleColour::Black),
            Self::White => Some(HoleColour::White),
            Self::Opaque => Some(HoleColour::Opaque),
            Self::Transparent => Some(HoleColour::Transparent),
        }
    }
}

impl HoleOptions {
    pub(super) fn warn_if_unused(&self) {
        if self.mask.is_none() && self.holes.colour().is_some() {
            warn("--holes has no effect without --mask");
        }
    }

    /// The mask of `image`, which came from `image_path`. It has at least one known pixel.
    pub(super) fn mask_for(
        &self,
        image: &Image,
        image_path: &Path,
        read: &ReadOptions,
    ) -> Result<Mask> {
        let picture = self
            .mask
            .as_ref()
            .map(|path| read_image(path, read))
            .transpose()?;
        let work = format_args!("{}: finding the holes", image_path.display());
        mask_reading(image.size()).require(work, "crop or shrink the image")?;
        let source = self.mask.as_deref().unwrap_or(image_path);
        let reading = match picture {
            Some(picture) => self.read_picture(&picture, source, image, image_path)?,
            None => read_own_mask(image),
        };
        if reading.partly_covered > 0 {
            let pixels = counted(reading.partly_covered, "partly covered pixel");
            note(format_args!(
                "{} has soft edges; took {pixels} for holes too",
                source.display()
            ));
        }

        let marked = reading.mask.holes();
        let mask = reading.mask.without_non_finite(image);
        if mask.holes() > marked {
            let pixels = counted(mask.holes() - marked, "pixel");
            note(format_args!(
                "{} is NaN or infinite at {pixels} outside the mask; took them for holes too",
                image_path.display()
            ));
        }
        let mask = mask.grown(self.grow);
        ensure!(
            mask.known().contains(&true),
            "{}: all {} pixels are holes, so there is nothing to work from; \
             check the mask, --holes and --grow",
            source.display(),
            mask.holes()
        );
        Ok(mask)
    }

    fn read_picture(
        &self,
        picture: &Image,
        mask_path: &Path,
        image: &Image,
        image_path: &Path,
    ) -> Result<MaskReading> {
        let mask_name = mask_path.display();
        let given_colour = self.holes.colour();
        let reading = match read_mask(picture, image, given_colour) {
            Err(
                error @ Error::AmbiguousMask {
                    tone: Tone::Opaque, ..
                },
            ) => Err(anyhow!(
                "{mask_name}: {error}; say which with --holes opaque or --holes transparent"
            )),
            Err(error @ Error::AmbiguousMask { .. }) => Err(anyhow!(
                "{mask_name}: {error}; say which with --holes black or --holes white"
            )),
            Err(error @ Error::NotAMask { .. }) => Err(anyhow!(
                "{mask_name}: {error}; give the holes alone or a painted copy of {}, \
                 or cut it half way with --holes black or --holes white",
                image_path.display()
            )),
            other => other.with_context(|| format!("{} and {mask_name}", image_path.display())),
        }?;

        let holes = reading.mask.holes();
        let tone = reading.tone;
        if tone == Tone::Paint {
            let pixels = counted(holes, "pixel");
            note(format_args!(
                "{mask_name} is a painted copy of the image; took the {pixels} of paint for the holes"
            ));
        } else if given_colour.is_none() && holes > 0 {
            let reason = match reading.blank {
                true => "the image is blank there",
                false => "they are the fewer",
            };
            note(format_args!(
                "took {tone} pixels for the holes, as {reason}; --holes overrides that"
            ));
        } else if holes > 0 && !matches!(tone, Tone::Black | Tone::White) {
            note(format_args!("took {tone} pixels for the holes"));
        }
        if reading.thresholded > 0 && reading.partly_covered == 0 {
            let pixels = counted(reading.thresholded, "pixel");
            note(format_args!(
                "{mask_name} has {pixels} between its two tones, thresholded half way"
            ));
        }
        Ok(reading)
    }
}
