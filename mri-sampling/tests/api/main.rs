//! Tests of the public API.

mod baselines;
mod basis;
mod cancelling;
mod coil_design;
mod coils;
mod common;
mod design;
mod errors;
mod operator;
mod peers;
mod pursuit;
mod quality;
mod reconstruction;
mod threads;
