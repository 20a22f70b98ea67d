//! min ‖g − Aᵀy‖∞ for a dense matrix.

use std::sync::OnceLock;

use faer::MatRef;
use mstar_simd::lanes;

use super::batch_guide::BatchGuide;
use super::columns::Columns;
use super::factored::{Factored, Reducer};
use super::search::{Guess, LastRow, Outcome, Workspace};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel, check_vector};
use crate::matrix_free::Kind;
use crate::rank::Conditioning;
use crate::status::Status;
use crate::vector::{add_scaled, dot, from_columns, norm_1, norm_max};

/// A smaller relative gap or residual is rounding, and the value then stands for both bounds.
const ROUNDING: f64 = 1e-12;

/// A bundle's guess costs the same however many lanes are in use. It pays once one in this many is.
const MOST_LANES_PER_DIRECTION: usize = 3;

/// With fewer entries in `T`, as at 64×128, a solve is too short for a shared guess to gain.
const FEWEST_SHARED_ENTRIES: usize = 1 << 12;

/// The exact solver for min ‖g − Aᵀy‖∞, with `A` factored once for many `g`.
#[derive(Clone, Debug)]
pub struct Chebyshev {
    factored: Factored,
    /// Made when a batch first needs it.
    for_batches: OnceLock<(BatchGuide, Columns)>,
}

/// The answer to min ‖g − Aᵀy‖∞ = max { g·x : Ax = 0, ‖x‖₁ ≤ 1 }.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct ChebyshevSolution {
    /// The optimal value at the numerical rank, as the dual objective g·x.
    pub value: f64,
    /// The optimal value is at least this, whatever the status. For an ill-conditioned `A` it allows
    /// for the rounding of the entries, as [`Conditioning::widen`] does.
    pub lower: f64,
    /// The optimal value is at most this, in the same sense.
    pub upper: f64,
    /// The primal solution, one entry per row of `A`.
    pub y: Vec<f64>,
    /// The dual solution: a null vector of `A` in the unit ℓ₁ ball.
    pub x: Vec<f64>,
    /// The primal objective less the dual one, both computed from the original `A`. It includes the
    /// rounding of Aᵀy, which grows with the condition number.
    pub gap: f64,
    /// The number of simplex pivots.
    pub pivots: usize,
    /// How the solve ended.
    pub status: Status,
}

impl Chebyshev {
    /// Factors `a`, which may have dependent rows and any scaling.
    ///
    /// # Errors
    ///
    /// As for [`Conditioning::of`].
    pub fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        Ok(Self {
            factored: Factored::new(a, Kind::Chebyshev)?,
            for_batches: OnceLock::new(),
        })
    }

    /// The numerical rank of `A`.
    pub fn rank(&self) -> usize {
        self.factored.system.rank
    }

    /// The rank, the condition number, and whether the decision on the rank is close.
    pub fn conditioning(&self) -> Conditioning {
        self.factored.conditioning()
    }

    /// The number of columns of `A`, which is the length of `g`.
    pub fn cols(&self) -> usize {
        self.factored.system.cols()
    }

    /// Solves for one `g`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `g` has an entry for each column, and [`Error::NotFinite`] for a NaN
    /// or infinite entry.
    pub fn solve(&self, g: &[f64]) -> Result<ChebyshevSolution, Error> {
        self.solve_with(g, &mut Workspace::new())
    }

    /// As [`solve`](Self::solve), reusing the tableau's memory.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    pub fn solve_with(
        &self,
        g: &[f64],
        workspace: &mut Workspace,
    ) -> Result<ChebyshevSolution, Error> {
        self.solve_until(g, workspace, &|| false)
    }

    /// As [`solve_with`](Self::solve_with), asking `cancel` every few pivots. The workspace stays
    /// usable after a cancelled solve.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve), and [`Error::Cancelled`].
    pub fn solve_until(
        &self,
        g: &[f64],
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<ChebyshevSolution, Error> {
        check_vector("the direction", g, self.cols())?;
        let system = &self.factored.system;
        let outcome = workspace.chebyshev(system, system.last_row(g), cancel)?;
        let y = self.multipliers(g, &outcome);
        let mut fit = self.factored.transposed_times(&y);
        let image = self.factored.times(&outcome.x);
        Ok(self.judge(g, outcome, y, &mut fit, &image))
    }

    /// As [`solve`](Self::solve) for each direction, and faster: they share the work of guessing
    /// their optimal bases. Multiples of 16 directions suit every processor.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve), if any direction is refused.
    pub fn solve_batch(&self, directions: &[Vec<f64>]) -> Result<Vec<ChebyshevSolution>, Error> {
        self.solve_batch_until(directions, &|| false)
    }

    /// As [`solve_batch`](Self::solve_batch), asking `cancel` every few steps or pivots.
    ///
    /// # Errors
    ///
    /// The same, and [`Error::Cancelled`].
    pub fn solve_batch_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<ChebyshevSolution>, Error> {
        let mut workspace = Workspace::new();
        let mut solutions = Vec::with_capacity(directions.len());
        let system = &self.factored.system;
        let is_large = system.rank * system.nullity >= FEWEST_SHARED_ENTRIES;
        let lanes = lanes::<f32>();
        for bundle in directions.chunks(lanes) {
            check_cancel(cancel)?;
            match &system.guide {
                Some(guide) if is_large && MOST_LANES_PER_DIRECTION * bundle.len() >= lanes => {
                    let prepare = || (BatchGuide::new(guide), Columns::new(system));
                    let prepared = self.for_batches.get_or_init(prepare);
                    solutions.extend(self.solve_bundle(
                        bundle,
                        prepared,
                        &mut workspace,
                        cancel,
                    )?);
                }
                _ => {
                    for g in bundle {
                        solutions.push(self.solve_until(g, &mut workspace, cancel)?);
                    }
                }
            }
        }
        Ok(solutions)
    }

    fn solve_bundle(
        &self,
        directions: &[Vec<f64>],
        (guide, columns): &(BatchGuide, Columns),
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<Vec<ChebyshevSolution>, Error> {
        for g in directions {
            check_vector("the direction", g, self.cols())?;
        }
        let system = &self.factored.system;
        let last_rows = system.last_rows(directions);
        let last_rows: Vec<LastRow> = last_rows.into_iter().map(LastRow::new).collect();
        let entries: Vec<&[f64]> = last_rows.iter().map(|row| &row.entries[..]).collect();
        let merits = guide.merits(&entries, cancel)?;

        let mut outcomes = Vec::with_capacity(directions.len());
        for (last_row, merits) in last_rows.iter().zip(&merits) {
            let guess = match merits {
                Some(merits) => Guess::Close(merits, columns),
                None => Guess::None,
            };
            outcomes.push(workspace.chebyshev_from(system, last_row, guess, cancel)?);
        }
        Ok(self.judge_all(directions, outcomes))
    }

    /// The `y` whose residual the search found.
    fn multipliers(&self, g: &[f64], outcome: &Outcome) -> Vec<f64> {
        self.factored.multipliers(|i| g[i] - outcome.z[i])
    }

    /// [`judge`](Self::judge) for each outcome, in two passes over the matrix.
    fn judge_all(&self, directions: &[Vec<f64>], outcomes: Vec<Outcome>) -> Vec<ChebyshevSolution> {
        let a = &self.factored.a;
        let pairs = directions.iter().zip(&outcomes);
        let ys: Vec<Vec<f64>> = pairs
            .map(|(g, outcome)| self.multipliers(g, outcome))
            .collect();
        let y = from_columns(a.rows, ys.iter().map(Vec::as_slice));
        let x = from_columns(self.cols(), outcomes.iter().map(|outcome| &outcome.x[..]));
        let mut fits = a.transposed_times_matrix(y.as_ref(), self.cols());
        let images = a.times_matrix(x.as_ref());

        let mut solutions = Vec::with_capacity(directions.len());
        for (k, (outcome, y)) in outcomes.into_iter().zip(ys).enumerate() {
            let (fit, image) = (fits.col_as_slice_mut(k), images.col_as_slice(k));
            solutions.push(self.judge(&directions[k], outcome, y, fit, image));
        }
        solutions
    }

    /// Checks the end of a search against the original matrix. `fit` is `Aᵀy`, which is overwritten,
    /// and `image` is `Ax`.
    fn judge(
        &self,
        g: &[f64],
        outcome: Outcome,
        y: Vec<f64>,
        fit: &mut [f64],
        image: &[f64],
    ) -> ChebyshevSolution {
        let factored = &self.factored;
        add_scaled(fit, -1.0, g);
        let largest_residual = norm_max(fit);
        let value = dot(g, &outcome.x).max(0.0);
        let gap = largest_residual - value;
        let relative_gap = gap.abs() / norm_max(g).max(f64::MIN_POSITIVE);
        let infeasibility = factored.scaled_size(image);
        let checked_error = relative_gap + infeasibility;
        let (error, upper) = match factored.reducer {
            Reducer::Direct(_) => (checked_error, largest_residual),
            // Short columns make y large and the check against A inexact, but hardly move the width.
            // The drift then vouches for the reduced equations.
            Reducer::Whitened(..) => {
                let reduction_error = checked_error.min(factored.decision.drift());
                (outcome.error + reduction_error, norm_max(&outcome.z))
            }
        };
        let bounds = self.bounds(g, &outcome, value, upper);
        let (lower, upper) = factored.decision.widen(bounds, g, None);
        ChebyshevSolution {
            value,
            lower,
            upper,
            y,
            gap,
            pivots: outcome.pivots,
            status: outcome.status(error),
            x: outcome.x,
        }
    }

    /// Bounds at the numerical rank, given the two objectives of `outcome`.
    fn bounds(&self, g: &[f64], outcome: &Outcome, value: f64, upper: f64) -> (f64, f64) {
        let ball_width = norm_max(g);
        if !outcome.error.is_finite() {
            return (0.0, ball_width);
        }
        let lower = if outcome.error <= ROUNDING {
            value
        } else {
            // The vertex may miss its equations, and only a null vector gives a bound.
            let x = self.factored.system.null_vector(&outcome.x);
            (dot(g, &x) / norm_1(&x)).max(0.0).min(value)
        };
        if upper - value <= ROUNDING * ball_width {
            (lower, value)
        } else {
            (lower, upper.min(ball_width))
        }
    }
}
