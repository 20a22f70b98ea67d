//! Tests of the public API.

mod bounds;
mod damaged;
mod errors;
mod files;
mod fixtures;
mod masks;
mod metadata;
mod quality;
