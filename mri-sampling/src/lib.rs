//! x
mod candidates;
mod criterion;
mod error;
mod fourier;
mod grid;
mod kspace;
mod mask;
mod operator;
mod spiral;
mod wavelet;

pub use candidates::Candidates;
pub use criterion::{Criterion, Weighting};
pub use error::Error;
pub use grid::{Grid, Model};
pub use kspace::{simulate, to_image, to_kspace};
pub use mask::Mask;
pub use mstar_core::{self, lp_cheb};
pub use num_complex::Complex64;
pub use operator::{FourierWavelet, OperatorScratch};
pub use spiral::{Spiral, Trajectory};
pub use wavelet::{Wavelet, WaveletTransform};
