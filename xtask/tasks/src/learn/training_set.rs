//! The signals that `learn` learns from.

use dictlearn::Signals;
use imaging::Image;
use mstar_core::random;

use super::settings::Settings;
use crate::error::{About, Result};
use crate::host::Host;
use crate::matrix::Dense;
use crate::memory::Need;
use crate::named::Named;
use crate::report::counted;

/// One signal from each column of `given`, with a gap where it has NaN.
pub(super) fn signals_in(given: Dense, host: &dyn Host) -> Result<Signals> {
    let values = given.finite_or_missing()?.as_real()?;
    let (length, count) = values.shape();
    let name = given.name;
    if count < length {
        host.warn(format_args!(
            "{name} is {length}×{count}, so it gives only {} of length {length}; \
             signals are columns, so if they are its rows, give its transpose",
            counted(count, "signal")
        ));
    }
    // The values, and the places of the gaps.
    (Need::matrix(length, count) * 2).require(name, "give fewer signals")?;
    Signals::with_gaps(values).about(name)
}

/// Random patches, drawn in equal shares from images that come one at a time.
pub(super) struct Patches {
    /// The side of a patch.
    pub(super) side: usize,
    /// How many all images give together.
    pub(super) count: usize,
    pub(super) images: usize,
    pub(super) seed: u64,
}

impl Patches {
    /// Adds the share of image number `index` to `signals`.
    pub(super) fn draw(
        &self,
        signals: &mut Signals,
        index: usize,
        (image, holes): (&Named<Image>, Option<&Named<Image>>),
        settings: &Settings,
        host: &dyn Host,
    ) -> Result<()> {
        let mask = settings.holes.mask_for(image, holes, host)?;
        let Named { name, value: image } = image;
        let mask = mask.without_hidden(image);
        let share = share(self.count, self.images, index);
        let seed = random::subseed(self.seed, "training image", index);
        let patches = Signals::patches(image, Some(&mask), self.side, share, seed).about(name)?;
        // Integer images count from 0 to 1, so that depths can be mixed.
        Ok(signals.append(&patches, image.white().unwrap_or(1.0))?)
    }
}

/// Share number `index` when `total` is cut into `parts`. The last shares take the remainder.
fn share(total: usize, parts: usize, index: usize) -> usize {
    (total + index) / parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_add_up_and_differ_by_at_most_one() {
        let shares = |total| [0, 1, 2, 3].map(|index| share(total, 4, index));
        assert_eq!(shares(12), [3, 3, 3, 3]);
        assert_eq!(shares(14), [3, 3, 4, 4]);
        assert_eq!(shares(1), [0, 0, 0, 1]);
    }
}
