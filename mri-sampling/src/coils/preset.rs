//! How much work a reconstruction gets.

/// A trade of quality against time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// The best image.
    #[default]
    Best,
    /// A preview, in about a quarter of the time.
    Fast,
}

/// What a preset sets. For `Best`, more of any of them gains about 0.1 dB or less on measured scans.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The most virtual coils.
    pub(super) coils: usize,
    /// The longest side of the centre that calibration uses, and the side of its windows.
    pub(super) centre_side: usize,
    pub(super) window_side: usize,
    pub(super) power_iterations: usize,
    /// The most iterations, and the threshold that they reach without noise, relative to the peak.
    pub(super) iterations: usize,
    pub(super) least_threshold: f32,
    /// The grids of blocks in each iteration.
    pub(super) shifts: usize,
}

impl Preset {
    pub(super) fn effort(self) -> Effort {
        match self {
            Self::Best => Effort {
                coils: 16,
                centre_side: 32,
                window_side: 6,
                power_iterations: 8,
                iterations: 130,
                least_threshold: 1e-3,
                shifts: 4,
            },
            Self::Fast => Effort {
                coils: 8,
                centre_side: 24,
                window_side: 5,
                power_iterations: 4,
                iterations: 32,
                least_threshold: 3e-3,
                shifts: 3,
            },
        }
    }
}
