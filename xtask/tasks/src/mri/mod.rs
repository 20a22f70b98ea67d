//! The `mri` tasks.

pub mod calibrate;
pub mod design;
pub mod reconstruct;
pub mod score;
pub mod simulate;

// What they are made of.
mod centres;
mod coil_slices;
mod coil_source;
mod criterion;
mod decoder;
mod family;
mod growth;
mod input;
mod kspace;
mod maps;
mod masks;
mod options;
mod origin;
mod plane;
mod scan_input;
mod scorer;
mod selection;
mod survey;
mod sweep;
mod volume;

pub use criterion::CriterionInputs;
pub use family::MaskStack;
pub use growth::Growth;
pub use input::checked_grid;
pub use kspace::KspaceInputs;
pub use masks::MaskInput;
pub use plane::transposed;
pub use scan_input::ScanInput;
