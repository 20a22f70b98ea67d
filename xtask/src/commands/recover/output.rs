//! Where recovered signals go: to an array, or one of them to a picture.

use std::path::Path;

use anyhow::{Result, bail};

use imaging::files::Format;
use imaging::{Image, Samples};
use mstar_tasks::DenseMatrix;

use crate::console::note;
use crate::files::{Array, ArrayOutput, ImageOutput};

/// The values that stand for white in pictures of floats, of 8 bits and of 16.
const USUAL_WHITES: [f64; 3] = [1.0, 255.0, 65535.0];

/// A recovered picture may overshoot its white by this factor, from ringing and noise, …
const MAX_OVERSHOOT: f64 = 1.5;

/// … and one that stays below this share of a white is on another scale.
const DARKEST_SHARE: f64 = 0.25;

pub(super) enum SignalOutput {
    Columns(ArrayOutput),
    Picture(ImageOutput, (usize, usize)),
}

impl SignalOutput {
    pub(super) fn new(path: &Path, shape: Option<(usize, usize)>) -> Result<Self> {
        let extension = path.extension().and_then(|text| text.to_str());
        let is_picture =
            extension.is_some_and(|text| Format::from_extension(&text.to_lowercase()).is_some());
        if !is_picture {
            return Ok(Self::Columns(ArrayOutput::matrix(path)?));
        }
        let Some(shape) = shape else {
            bail!(
                "{}: a picture needs --shape HxW; other signals go to .npy or .csv",
                path.display()
            );
        };
        Ok(Self::Picture(ImageOutput::new(path, &[])?, shape))
    }

    /// Writes the `signals`, of which a picture takes the only one.
    pub(super) fn write(&self, signals: &DenseMatrix) -> Result<()> {
        match (self, signals) {
            (Self::Columns(output), _) => output.write(&Array::of_dense(signals)),
            (Self::Picture(output, shape), DenseMatrix::Real(signal)) => {
                output.write(&picture(signal.col_as_slice(0), *shape)?)
            }
            (Self::Picture(output, shape), DenseMatrix::Complex(signal)) => {
                note("the picture shows the modulus of the complex signal");
                let moduli: Vec<f64> = signal.col(0).iter().map(|value| value.norm()).collect();
                output.write(&picture(&moduli, *shape)?)
            }
        }
    }
}

/// An 8-bit picture of `values`.
fn picture(values: &[f64], (height, width): (usize, usize)) -> Result<Image> {
    let white = white_for(values.iter().copied().fold(0.0, f64::max));
    note(format_args!(
        "the picture has 0 as black and {} as white; .npy keeps the values",
        white as f32
    ));
    // The cast clips.
    let grey = |value: &f64| (value / white * f64::from(u8::MAX)).round() as u8;
    Ok(Image::new(
        height,
        width,
        1,
        Samples::U8(values.iter().map(grey).collect()),
    )?)
}

/// A usual white if the `largest` value suggests one, and otherwise that value.
fn white_for(largest: f64) -> f64 {
    let suits = |white: &f64| (DARKEST_SHARE * white..=MAX_OVERSHOOT * white).contains(&largest);
    match USUAL_WHITES.into_iter().find(suits) {
        Some(white) => white,
        None if largest > 0.0 => largest,
        None => 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_is_a_usual_one_unless_the_picture_is_on_another_scale() {
        let largest = [0.0, 0.01, 0.6, 1.1, 20.0, 200.0, 270.0, 4000.0, 60000.0];
        let expected = [1.0, 0.01, 1.0, 1.0, 20.0, 255.0, 255.0, 4000.0, 65535.0];
        assert_eq!(largest.map(white_for), expected);
    }
}
