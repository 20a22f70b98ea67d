//! Which pixels of an image are missing.

use imaging::{Error, HoleColour, Image, Mask, MaskReading, Tone, read_mask, read_own_mask};

use crate::error::{About, Result, refusal, require};
use crate::host::Host;
use crate::memory::dictionaries::mask_reading;
use crate::named::Named;
use crate::report::counted;

#[derive(clap::Args)]
pub(crate) struct HoleOptions {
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
    pub(crate) fn warn_if_unused(&self, has_mask: bool, host: &dyn Host) {
        if !has_mask && self.holes.colour().is_some() {
            host.warn("--holes has no effect without --mask");
        }
    }

    /// The mask of `subject`, from a `picture` of its holes or else from its own absent pixels. It has
    /// at least one known pixel.
    pub(crate) fn mask_for(
        &self,
        subject: &Named<Image>,
        picture: Option<&Named<Image>>,
        host: &dyn Host,
    ) -> Result<Mask> {
        let image = &subject.value;
        let work = format_args!("{}: finding the holes", subject.name);
        mask_reading(image.size()).require(work, "crop or shrink the image")?;
        let source = &picture.unwrap_or(subject).name;
        let reading = match picture {
            Some(picture) => self.read_picture(picture, subject, host)?,
            None => read_own_mask(image),
        };
        if reading.partly_covered > 0 {
            let pixels = counted(reading.partly_covered, "partly covered pixel");
            host.note(format_args!(
                "{source} has soft edges; took {pixels} for holes too"
            ));
        }

        let marked = reading.mask.holes();
        let mask = reading.mask.without_non_finite(image);
        if mask.holes() > marked {
            let pixels = counted(mask.holes() - marked, "pixel");
            host.note(format_args!(
                "{} is NaN or infinite at {pixels} outside the mask; took them for holes too",
                subject.name
            ));
        }
        let mask = mask.grown(self.grow);
        require!(
            mask.known().contains(&true),
            "{}: all {} pixels are holes, so there is nothing to work from; \
             check the mask, --holes and --grow",
            source,
            mask.holes()
        );
        Ok(mask)
    }

    fn read_picture(
        &self,
        picture: &Named<Image>,
        subject: &Named<Image>,
        host: &dyn Host,
    ) -> Result<MaskReading> {
        let mask_name = &picture.name;
        let given_colour = self.holes.colour();
        let reading = match read_mask(&picture.value, &subject.value, given_colour) {
            Err(
                error @ Error::AmbiguousMask {
                    tone: Tone::Opaque, ..
                },
            ) => Err(refusal!(
                "{mask_name}: {error}; say which with --holes opaque or --holes transparent"
            )),
            Err(error @ Error::AmbiguousMask { .. }) => Err(refusal!(
                "{mask_name}: {error}; say which with --holes black or --holes white"
            )),
            Err(error @ Error::NotAMask { .. }) => Err(refusal!(
                "{mask_name}: {error}; give the holes alone or a painted copy of {}, \
                 or cut it half way with --holes black or --holes white",
                subject.name
            )),
            other => other.about(format_args!("{} and {mask_name}", subject.name)),
        }?;

        let holes = reading.mask.holes();
        let tone = reading.tone;
        if tone == Tone::Paint {
            let pixels = counted(holes, "pixel");
            host.note(format_args!(
                "{mask_name} is a painted copy of the image; took the {pixels} of paint for the holes"
            ));
        } else if given_colour.is_none() && holes > 0 {
            let reason = match reading.blank {
                true => "the image is blank there",
                false => "they are the fewer",
            };
            host.note(format_args!(
                "took {tone} pixels for the holes, as {reason}; --holes overrides that"
            ));
        } else if holes > 0 && !matches!(tone, Tone::Black | Tone::White) {
            host.note(format_args!("took {tone} pixels for the holes"));
        }
        if reading.thresholded > 0 && reading.partly_covered == 0 {
            let pixels = counted(reading.thresholded, "pixel");
            host.note(format_args!(
                "{mask_name} has {pixels} between its two tones, thresholded half way"
            ));
        }
        Ok(reading)
    }
}
