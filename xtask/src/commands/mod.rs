//! The commands for users' own data.
//!
//! Each command is a module with an `Args` struct and a `run` function. `run` checks the output
//! paths, so that no long work is lost to a bad one, reads the inputs, calls a library, writes the
//! outputs and returns a report.

pub(crate) mod code;
pub(crate) mod compare;
pub(crate) mod design;
pub(crate) mod inpaint;
pub(crate) mod learn;
pub(crate) mod list;
pub(crate) mod mri;
pub(crate) mod recover;
pub(crate) mod score;

// What several commands share.
mod basis;
mod convergence;
mod holes;
mod matrices;
mod method;
mod order;
pub(crate) mod parse;
mod ranking;
mod spread;
#[cfg(test)]
mod testing;
