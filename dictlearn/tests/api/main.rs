//! Tests of the public API.

mod cancelling;
mod coding;
mod complex;
mod decoding;
mod degenerate;
mod descent;
mod errors;
mod inpainting;
mod learning;
mod support;
mod updates;
