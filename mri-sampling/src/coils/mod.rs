//! Scans with any number of receive coils: their calibration, encoding and reconstruction.
//!
//! Whatever has several coils is stored coil after coil, each row by row. Samples, maps and images
//! are held in single precision, which is far finer than any scanner's noise.

// The data.
mod maps;
mod noise;
mod scan;

// The linear algebra and the transforms.
mod algebra;
mod encoding;
mod fft;
mod mixing;
mod products;
mod readout;

// Calibration.
mod calibrate;
mod centre;
mod eigenmaps;
mod kernels;
mod ring;

// Reconstruction.
mod blocks;
mod denoiser;
mod iteration;
mod preset;
mod reconstruct;

// What a design knows.
mod array;
mod overlap;
mod tiles;
mod view;

pub(crate) use array::CALIBRATION_SIDE;
pub use array::CoilArray;
pub use calibrate::Calibrator;
pub(crate) use calibrate::MIN_CENTRE_SIDE;
pub use encoding::{Encoding, EncodingScratch};
pub use maps::CoilMaps;
pub use noise::NoiseScan;
pub(crate) use overlap::Overlap;
pub use preset::Preset;
pub use readout::Readout;
pub use reconstruct::{ScanImage, ScanReconstructor};
pub use scan::Scan;
