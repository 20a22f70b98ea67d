//! Reading masks from pictures, for inpainting and for MRI alike.
//!
//! `tones` reduces a picture to two tones, and gives each pixel's place between them. `soft_edges`
//! tells a pixel that a mark partly covers from the noise of a lossy file. `holes` and `sampling`
//! then decide which tone is the mark. `painted` recognises a copy of the image with paint on it.

mod holes;
mod painted;
mod sampling;
mod soft_edges;
mod tones;

pub use holes::{HoleColour, MaskReading, read_mask, read_own_mask};
pub use sampling::{SamplingReading, read_sampling};
