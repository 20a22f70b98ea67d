//! The colours of transparent pixels, which nobody sees and which must not spread into a hole.
//!
//! While the holes are filled, those pixels continue the visible ones smoothly. Treating them as
//! holes would do too, but a cutout has so many that most of the work would go to them.

use imaging::{Image, Mask};

use super::canvas::Canvas;
use super::smooth;
use crate::error::Error;

/// Gives every pixel that is not `visible` a colour that continues those that are.
pub(super) fn replace(image: &mut Image, visible: &Mask) -> Result<(), Error> {
    if !visible.known().contains(&true) {
        for pixel in 0..visible.known().len() {
            for colour in 0..image.colours() {
                image.set(pixel, colour, 0.0);
            }
        }
        return Ok(());
    }
    if image.colours() == 1 {
        continue_smoothly::<1>(image, visible)
    } else {
        continue_smoothly::<3>(image, visible)
    }
}

fn continue_smoothly<const C: usize>(image: &mut Image, visible: &Mask) -> Result<(), Error> {
    let mut canvas = Canvas::<C>::new(image, visible, 0)?;
    smooth::fill(&mut canvas);
    canvas.write(image);
    Ok(())
}

/// Gives the pixels that `mask` knows their colours from `original` again.
pub(super) fn restore(image: &mut Image, original: &Image, mask: &Mask) {
    for (pixel, _) in mask.known().iter().enumerate().filter(|(_, known)| **known) {
        for colour in 0..image.colours() {
            image.set(pixel, colour, original.get(pixel, colour));
        }
    }
}
