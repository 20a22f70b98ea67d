//! The commands for users' own data.
//!
//! Each command is a module with an `Args` struct and a `run` function. `run` checks the output
//! paths, so that no long work is lost to a bad one, reads the inputs, runs its task of
//! `mstar_tasks`, writes the outputs and returns a report. Options that name no file are the task's.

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
mod holes;
mod order;

/// The `help_heading` of an option that would otherwise fall under the last of its task's headings.
const PLAIN_OPTIONS: Option<&str> = None;
