//! Tests across crates and of the program
