//! Tests of the noisy solvers through their public API.

mod batch;
mod cases;
mod hard;
mod inputs;
mod recovery;
mod reference;
mod sensing;
mod widths;
