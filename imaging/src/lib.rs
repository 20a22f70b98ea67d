#![doc = include_str!("../README.md")]
#![warn(clippy::missing_errors_doc)]

mod averager;
mod comparison;
mod error;
#[cfg(feature = "files")]
pub mod files;
mod image;
mod marks;
mod mask;
mod patches;
mod plane;
mod quality;
mod tone;

pub use averager::Averager;
pub use comparison::{Comparison, compare};
pub use error::Error;
pub use image::{Image, Samples};
pub use marks::{
    HoleColour, MaskReading, SamplingReading, read_mask, read_own_mask, read_sampling,
};
pub use mask::Mask;
pub use patches::PatchGrid;
pub use plane::Plane;
pub use quality::{psnr, ssim};
pub use tone::Tone;
