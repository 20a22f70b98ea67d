//! The ways to choose candidates.

/// How the next candidate is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// By the energy, on its new points, of the vectors that the mask misses most. That costs one
    /// linear program a direction, however many candidates there are. Single points, and lines
    /// under the real model, are marked down for sampled neighbours. Late rounds take several
    /// candidates.
    #[default]
    Screened,
    /// The paper's: by the M\* that the mask would have with it.
    Exhaustive,
    /// The paper's baseline: by the number of points that it adds.
    Count,
    /// All at once and evenly spread, under the density that gives the least M\*. It takes lines or
    /// points and a criterion with coils, and is the default for those.
    Spread,
}
