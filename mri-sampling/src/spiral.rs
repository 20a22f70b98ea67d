//! The paper's spirals, and the hardware limits on a trajectory.

use crate::Grid;

/// The path n ↦ nρ (cos nθ, sin nθ), for n below `steps`, in units of the grid's shorter side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spiral {
    /// Radial advance per step, ρ, in grid points.
    pub rho: f64,
    /// Turn per step, θ, in radians.
    pub theta: f64,
    /// The number of samples.
    pub steps: usize,
}

impl Spiral {
    /// A spiral.
    pub fn new(rho: f64, theta: f64, steps: usize) -> Self {
        Self { rho, theta, steps }
    }

    /// The 48 spirals of the paper's experiment: at 128², ρ ∈ {0.1, 0.15, 0.2},
    /// θ ∈ ±{0.025, …, 0.2} and 300 steps. The widest ends at 94% of the way to the edge.
    ///
    /// Other grids get the same shapes with steps of the same length.
    pub fn paper_bank(grid: Grid) -> Vec<Self> {
        Self::bank(grid, 300.0)
    }

    /// The same 48 spirals continued until the widest reaches the edge of k-space.
    pub fn full_bank(grid: Grid) -> Vec<Self> {
        Self::bank(grid, 330.0)
    }

    fn bank(grid: Grid, steps: f64) -> Vec<Self> {
        let scale = grid.height().min(grid.width()) as f64 / 128.0;
        let turns = (1..=8).flat_map(|k| [1.0, -1.0].map(|sign| sign * 0.025 * f64::from(k)));
        let spiral = move |rho, theta: f64| Self::new(rho, theta / scale, (steps * scale).round() as usize);
        [0.1, 0.15, 0.2]
            .into_iter()
            .flat_map(|rho| turns.clone().map(move |theta| spiral(rho, theta)))
            .collect()
    }

    /// The path on `grid`. The longer side is stretched, so that both edges are reached together.
    pub fn trajectory(&self, grid: Grid) -> Trajectory {
        let shorter = grid.height().min(grid.width()) as f64;
        let (down, across) = (grid.height() as f64 / shorter, grid.width() as f64 / shorter);
        let sample = |n: f64| {
            [down * n * self.rho * (n * self.theta).cos(), across * n * self.rho * (n * self.theta).sin()]
        };
        Trajectory::new((0..self.steps).map(|n| sample(n as f64)).collect())
    }
}

/// A path through k-space: one (ky, kx) per sampling period, in grid points from the centre.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    samples: Vec<[f64; 2]>,
}

impl Trajectory {
    /// A path through `samples`.
    pub fn new(samples: Vec<[f64; 2]>) -> Self {
        Self { samples }
    }

    /// The samples.
    pub fn samples(&self) -> &[[f64; 2]] {
        &self.samples
    }

    /// ‖ṡ‖∞: the largest step along either axis, which the gradient's amplitude limits.
    pub fn speed(&self) -> f64 {
        self.largest(2, |s| [0, 1].map(|axis| s[1][axis] - s[0][axis]))
    }

    /// ‖s̈‖∞: the largest change of step along either axis, which the slew rate limits.
    pub fn slew(&self) -> f64 {
        self.largest(3, |s| [0, 1].map(|axis| s[2][axis] - 2.0 * s[1][axis] + s[0][axis]))
    }

    /// Whether the path is in the paper's admissible set: speed at most α and slew at most β.
    pub fn is_admissible(&self, alpha: f64, beta: f64) -> bool {
        self.speed() <= alpha && self.slew() <= beta
    }

    fn largest(&self, span: usize, difference: fn(&[[f64; 2]]) -> [f64; 2]) -> f64 {
        self.samples.windows(span).flat_map(difference).map(f64::abs).fold(0.0, f64::max)
    }

    /// The grid points passed, rounded down as in the paper, without those off the grid.
    pub(crate) fn points(&self, grid: Grid) -> impl Iterator<Item = usize> {
        let finite = self.samples.iter().filter(|s| s[0].is_finite() && s[1].is_finite());
        finite.filter_map(move |s| grid.point(s[0].floor() as isize, s[1].floor() as isize))
    }
}
