//! Images in the form that the experiments work on.

use std::sync::Arc;

use anyhow::{Result, ensure};
use imaging::{Image, Mask, Plane};
use mstar_tasks::memory::Need;

use super::hash::sha256;

/// The value of a white pixel. The paper's values of μ are for this scale.
pub(super) const WHITE: f64 = 255.0;

/// What a picture is for, which decides where it is sought and how it is brought to size.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Photograph,
    Mask,
    /// An MR slice.
    Slice,
}

/// A grey picture with values from 0 to [`WHITE`]. In a mask, holes are 0.
#[derive(Clone)]
pub(crate) struct Picture {
    pub(super) name: String,
    pub(super) plane: Arc<Plane>,
    /// Of the pixels, so that neither a name nor a file format decides what is reused.
    pub(super) hash: String,
}

impl Picture {
    pub(super) fn new(name: String, plane: Plane) -> Self {
        Self {
            name,
            hash: pixel_hash(&plane),
            plane: Arc::new(plane),
        }
    }

    /// `image` at no more than `side` pixels a side.
    ///
    /// Photographs are cut, which keeps their statistics. Slices are resized, which keeps the
    /// anatomy.
    pub(super) fn from_image(name: String, image: &Image, kind: Kind, side: usize) -> Result<Self> {
        // The luma, a mask's reading or the part that is kept, and the bytes that are hashed.
        let (height, width) = image.size();
        (Need::doubles(&[height, width]) * 5).require("it", "crop or shrink it")?;
        let grey = image.grey();
        ensure!(
            grey.values().iter().all(|value| value.is_finite()),
            "it has NaN or infinite pixels"
        );
        let plane = match kind {
            Kind::Photograph => centre(&scaled_to_white(grey, image.white()), side)?,
            Kind::Mask => centre(&black_holes_on_white(image)?, side)?,
            Kind::Slice => scaled_to_white(grey, image.white()).resized(side, side),
        };
        Ok(Self::new(name, plane))
    }

    /// This picture as a mask, repeated or cut to fit `image`.
    pub(super) fn mask_over(&self, image: &Picture) -> Mask {
        let (height, width) = self.plane.size();
        let mask = Mask::from_fn(height, width, |row, col| self.plane[(row, col)] > 0.0);
        let (image_height, image_width) = image.plane.size();
        mask.tiled(image_height, image_width)
    }
}

/// The hash of the pixels and the width, which together fix the shape.
fn pixel_hash(plane: &Plane) -> String {
    let (_, width) = plane.size();
    let mut bytes = Vec::new();
    for value in plane.values() {
        bytes.extend(value.to_le_bytes());
    }
    bytes.extend((width as f64).to_le_bytes());
    sha256(&bytes)
}

/// `format_white` is the white of the file's sample type. Floating-point files have none.
fn scaled_to_white(mut plane: Plane, format_white: Option<f64>) -> Plane {
    let brightest = plane.values().iter().copied().fold(0.0, f64::max);
    let white = match format_white {
        Some(white) => white,
        None if brightest <= 1.0 => 1.0,
        None => brightest.max(WHITE),
    };
    for value in plane.values_mut() {
        *value = *value * WHITE / white;
    }
    plane
}

fn black_holes_on_white(image: &Image) -> Result<Plane> {
    let (height, width) = image.size();
    // The mask will lie over many images, so none of them may help to tell which colour is a hole.
    let blank = Image::from(&Plane::from_fn(height, width, |_, _| 0.0));
    let mask = imaging::read_mask(image, &blank, None)?.mask;
    ensure!(mask.holes() > 0, "the mask has no hole");
    Ok(Plane::from_fn(height, width, |row, col| {
        if mask.known()[row * width + col] {
            WHITE
        } else {
            0.0
        }
    }))
}

/// The middle of `plane`, at most `side` pixels each way.
fn centre(plane: &Plane, side: usize) -> Result<Plane> {
    let (height, width) = plane.size();
    let kept_height = height.min(side);
    let kept_width = width.min(side);
    let corner = ((height - kept_height) / 2, (width - kept_width) / 2);
    Ok(plane.crop(corner, (kept_height, kept_width))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row_of(values: &[f64]) -> Plane {
        Plane::new(1, values.len(), values.to_vec()).unwrap()
    }

    #[test]
    fn the_hash_follows_pixels_and_shape_but_not_the_name() {
        let hash = |name: &str, height, width, last| {
            let plane = Plane::new(height, width, vec![1.0, 2.0, 3.0, last]).unwrap();
            Picture::new(name.into(), plane).hash
        };
        assert_eq!(hash("a", 2, 2, 4.0), hash("b", 2, 2, 4.0));
        assert_ne!(hash("a", 2, 2, 4.0), hash("a", 2, 2, 5.0));
        assert_ne!(hash("a", 2, 2, 4.0), hash("a", 1, 4, 4.0));
    }

    #[test]
    fn white_comes_from_the_format_or_else_from_the_brightest_pixel() {
        let scaled = |value, white| scaled_to_white(row_of(&[value]), white).values()[0];
        assert_eq!(scaled(257.0, Some(65535.0)), 1.0);
        assert_eq!(scaled(0.5, None), 127.5);
        assert_eq!(scaled(100.0, None), 100.0);
        assert_eq!(scaled(1000.0, None), 255.0);
    }

    #[test]
    fn a_photograph_is_cut_about_its_centre_and_never_enlarged() {
        let cut = centre(&row_of(&[1.0, 2.0, 3.0, 4.0, 5.0]), 3).unwrap();
        assert_eq!(cut.size(), (1, 3));
        assert_eq!(cut.values(), [2.0, 3.0, 4.0]);
    }

    #[test]
    fn a_small_mask_is_repeated_over_an_image() {
        let mask = Picture::new("mask".into(), row_of(&[0.0, WHITE, WHITE]));
        let image = Picture::new("image".into(), row_of(&[9.0; 5]));
        let known = [false, true, true, false, true];
        assert_eq!(mask.mask_over(&image).known(), known);
    }
}
