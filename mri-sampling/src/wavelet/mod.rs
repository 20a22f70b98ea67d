//! Orthonormal periodised 2-D wavelet transforms, and soft thresholding over all their shifts.

mod bank;
mod filters;
mod haar;
mod level;
mod spinning;
mod transform;

pub use filters::Wavelet;
pub(crate) use spinning::CycleSpinner;
pub(crate) use transform::WaveletScratch;
pub use transform::WaveletTransform;
