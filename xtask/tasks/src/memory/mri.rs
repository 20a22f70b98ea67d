//! The memory of the `mri` tasks, which is mostly a number of bytes for each point of the grid.

use mri_sampling::Grid;

use super::Need;

// Bytes a point for one solve of M* or of basis pursuit, in the complex model. SCS takes the real one.
const PROJECTION_BYTES: usize = 280;
const SCS_BYTES: usize = 600;
/// The same with coils, of which a solve keeps at most ten.
const COIL_SOLVE_BYTES: usize = 720;
/// What a design keeps of each direction from round to round, in the real model.
const DIRECTION_BYTES: usize = 24;
/// No strategy of design takes more directions by itself.
pub const MOST_DEFAULT_DIRECTIONS: usize = 20;
/// A design's candidates, its selection, its worths and its picture.
const SELECTION_BYTES: usize = 160;

/// A complex double.
const SAMPLE_BYTES: usize = 16;
/// The decoder for one coil, and what it adds for each further one.
const DECODER_BYTES: usize = 140;
const DECODER_BYTES_PER_COIL: usize = 56;
/// ESPIRiT's matrix has a 6×6 window of each coil at 19×19 places, and is held twice.
const CALIBRATION_SAMPLES_PER_COIL: usize = 2 * 36 * 361;
/// The kernel between two coils, and their entry at a strip of pixels.
const CALIBRATION_BYTES_PER_PAIR: usize = 2400;

/// `bytes` for each point of `grid`.
pub(crate) fn points(grid: Grid, bytes: usize) -> Need {
    Need::bytes(&[grid.area(), bytes])
}

/// `count` complex arrays on `grid`.
pub(crate) fn planes(grid: Grid, count: usize) -> Need {
    points(grid, SAMPLE_BYTES) * count
}

/// What solves for M\*, or for an image by basis pursuit.
#[derive(Clone, Copy, Debug)]
pub enum Solve {
    /// The projection solver, for one coil.
    Projection,
    /// SCS, for one coil.
    Scs,
    /// The solver for several coils.
    WithCoils,
}

impl Solve {
    /// One solve.
    pub fn on(self, grid: Grid) -> Need {
        let bytes = match self {
            Self::Projection => PROJECTION_BYTES,
            Self::Scs => SCS_BYTES,
            Self::WithCoils => COIL_SOLVE_BYTES,
        };
        points(grid, bytes)
    }

    /// A design that keeps `directions` images of one or two `parts`.
    pub fn design(self, grid: Grid, directions: usize, parts: usize) -> Need {
        let kept = points(grid, DIRECTION_BYTES) * directions * parts;
        points(grid, SELECTION_BYTES) + kept + self.on(grid).on_each_thread(usize::MAX)
    }
}

/// Finding the maps of one slice, in two sets.
pub fn calibration(grid: Grid, coils: usize) -> Need {
    let windows = Need::bytes(&[coils, CALIBRATION_SAMPLES_PER_COIL, SAMPLE_BYTES]);
    let kernels = Need::bytes(&[coils, coils, CALIBRATION_BYTES_PER_PAIR]);
    windows + kernels + planes(grid, 3 * coils)
}

/// Reconstructing one slice from its samples, which are counted too.
pub fn decoding(grid: Grid, coils: usize) -> Need {
    points(grid, DECODER_BYTES + DECODER_BYTES_PER_COIL * coils)
}
