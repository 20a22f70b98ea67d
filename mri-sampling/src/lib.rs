#![doc = include_str!("../README.md")]
#![warn(clippy::missing_errors_doc)]

mod baseline;
mod basis;
mod candidates;
mod check;
mod coil_design;
mod coil_operator;
mod coil_section;
mod coils;
mod criterion;
mod dct;
pub mod defaults;
mod design;
mod error;
mod fourier;
mod grid;
mod kspace;
mod mask;
mod model;
mod noise;
mod operator;
mod planes;
mod pursuit;
mod reconstruct;
mod rounds;
mod screening;
mod search;
mod selection;
mod simulation;
mod spiral;
mod spread;
mod strategy;
#[cfg(test)]
mod testing;
mod trajectory;
mod wavelet;

pub use baseline::Baseline;
pub use basis::{Basis, BasisScratch};
pub use candidates::Candidates;
pub use coils::{
    Calibrator, CoilArray, CoilMaps, Encoding, EncodingScratch, NoiseScan, Preset, Readout, Scan,
    ScanImage, ScanReconstructor,
};
pub use criterion::{Criterion, Weighting};
pub use design::{Design, Designer};
pub use error::Error;
pub use grid::Grid;
pub use kspace::{to_image, to_kspace};
pub use mask::Mask;
pub use model::Model;
pub use operator::{FourierWavelet, OperatorScratch};
pub use pursuit::{Pursuit, basis_pursuit, basis_pursuit_until};
pub use reconstruct::{Reconstruction, Reconstructor};
pub use selection::Budget;
pub use simulation::{add_noise, simulate, with_smooth_phase};
pub use spiral::Spiral;
pub use strategy::Strategy;
pub use trajectory::Trajectory;
pub use wavelet::{Wavelet, WaveletTransform};

// What the API names from other crates.
pub use lp_cheb::matrix_free::{LinearOperator, Norm, OrthonormalRows, Projection, Scs};
pub use lp_cheb::{self, Cancel, Status};
pub use mstar_core::{self, Estimate, Estimator, Progress, Solver};
pub use num_complex::{self, Complex64};
