#![doc = include_str!("../README.md")]

// The tasks.
pub mod code;
pub mod compare;
pub mod design;
pub mod inpaint;
pub mod learn;
pub mod mri;
pub mod recover;
pub mod score;

// What they are made of.
pub mod advice;
mod basis;
mod convergence;
mod curve;
mod error;
mod holes;
mod host;
mod matrix;
pub mod memory;
mod method;
mod named;
pub mod parse;
mod ranking;
mod report;
#[cfg(test)]
mod testing;

pub use basis::{BasisInput, BasisInputs};
pub use error::Error;
pub use host::{Host, Remark, Stage};
pub use matrix::{Dense, DenseMatrix, Matrix, Operator};
pub use named::Named;
pub use report::{Report, counted};
