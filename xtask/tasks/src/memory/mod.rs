//! What a job will take of memory, worked out from its sizes before it starts.
//!
//! An allocation that fails ends the program, so each task first asks the system for its whole
//! need. The factors in these modules are upper bounds on peaks that were measured by counting
//! allocations. `tests/tests/program/memory.rs` checks that a job runs in the memory that it asks for.

pub mod dictionaries;
pub mod matrices;
pub mod mri;

use std::fmt::Display;
use std::ops::{Add, Mul};

use crate::error::{About, Error, Result};

const MEGABYTE: f64 = (1 << 20) as f64;

/// A thread's first large matrix product reserves a buffer, which `faer` sizes by the processor's
/// cache. This is twice what it took on an AMD EPYC.
const PRODUCT_BUFFER_BYTES: usize = 8 << 20;

/// An amount of memory beyond what is held already. It is a float, so that no product overflows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Need(f64);

impl Need {
    /// An array of bytes with these `sides`.
    pub fn bytes(sides: &[usize]) -> Self {
        Self(sides.iter().map(|&side| side as f64).product())
    }

    /// An array of doubles with these `sides`.
    pub fn doubles(sides: &[usize]) -> Self {
        Self::bytes(sides) * size_of::<f64>()
    }

    /// A matrix of doubles, whose columns `faer` pads to whole cache lines.
    pub fn matrix(rows: usize, cols: usize) -> Self {
        const DOUBLES_PER_LINE: usize = 8;
        Self::doubles(&[rows.next_multiple_of(DOUBLES_PER_LINE), cols])
    }

    /// The larger of the two.
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// This much for each thread that has one of `tasks` to work on.
    pub fn on_each_thread(self, tasks: usize) -> Self {
        self * rayon::current_num_threads().min(tasks)
    }

    /// Refuses `work` unless the memory can be had. The message ends with the `way_out`.
    pub fn require(self, work: impl Display, way_out: &str) -> Result<()> {
        let Self(bytes) = self + Self::bytes(&[PRODUCT_BUFFER_BYTES]).on_each_thread(usize::MAX);
        // The cast saturates.
        if mstar_guard::has_memory(bytes as usize) {
            return Ok(());
        }
        Err(Error::Memory(format!(
            "{work} needs up to {} MB of memory, more than can be had; {way_out}",
            (bytes / MEGABYTE).ceil()
        )))
    }
}

/// Refuses a result too large to read back.
pub fn check_shape(shape: &[usize]) -> Result<()> {
    mstar_arrays::checked_len(shape).about("the result would be too large")?;
    Ok(())
}

impl Add for Need {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Mul<usize> for Need {
    type Output = Self;

    fn mul(self, copies: usize) -> Self {
        Self(self.0 * copies as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_need_beyond_the_address_space_is_refused_with_its_figure() {
        let need = Need::doubles(&[1 << 30, 1 << 30, 1 << 7]);
        let message = need.require("this", "stop").unwrap_err().to_string();
        let buffers = (PRODUCT_BUFFER_BYTES >> 20) * rayon::current_num_threads();
        assert!(
            message.contains(&format!("up to {} MB", (1 << 50) + buffers)),
            "{message}"
        );
        assert!(Need::matrix(2, 1000).require("this", "stop").is_ok());
    }
}
