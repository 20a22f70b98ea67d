//! The settings with which the `mstar` program scores masks and solves for images.
//!
//! Those of the design itself are in [`Designer::recommended`](crate::Designer::recommended).

/// The relative gap to which each sample of a reported M\* is solved. The midpoint of the bounds
/// is then within 0.25% of the exact width.
pub const SCORE_GAP: f64 = 5e-3;

/// The directions behind the M\* of a mask that is scored.
pub const SCORE_SAMPLES: usize = 20;

/// The directions behind the M\* that is reported with a design. They are fewer, because that
/// value only describes the mask and has no part in choosing it.
pub const DESIGN_SCORE_SAMPLES: usize = 8;

/// [`SCORE_GAP`] for a criterion with coils, under which the upper bound of lines closes slowly.
pub const COIL_SCORE_GAP: f64 = 1e-2;

/// [`SCORE_SAMPLES`] for a criterion with coils. Its samples differ by less than 1%.
pub const COIL_SCORE_SAMPLES: usize = 4;

/// [`DESIGN_SCORE_SAMPLES`] for a criterion with coils.
pub const COIL_DESIGN_SCORE_SAMPLES: usize = 2;

/// The relative gap to which [`basis_pursuit`](crate::basis_pursuit) is solved.
pub const PURSUIT_GAP: f64 = 1e-3;

/// The iteration cap of each of those solves, so that a slow one ends with the bounds it has.
pub const MAX_ITERATIONS: usize = 20_000;
