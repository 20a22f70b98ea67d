//! Greedy design of a sampling mask.
//!
//! The paper adds one candidate c a round to the mask S:
//!
//! ```text
//! S ← S ∪ argmin over c of M*(S ∪ c)
//! ```
//!
//! [`Strategy::Exhaustive`] does just that. [`Strategy::Screened`] ranks all candidates from the
//! samples of M\*(S) alone, as `screening.rs` describes. [`Strategy::Spread`] is not greedy; see `spread`.
//!
//! Source: Barré and d'Aspremont, "An M\* Proxy for Sparse Recovery Performance".

use lp_cheb::Cancel;
use lp_cheb::matrix_free::Projection;
use mstar_core::{Estimator, Progress, greedy};

use crate::candidates::{Candidates, Family};
use crate::check::{rejected, require};
use crate::coil_design::CoilSearch;
use crate::coil_section::CoilProblem;
use crate::coils::{CALIBRATION_SIDE, MIN_CENTRE_SIDE, Overlap};
use crate::criterion::Criterion;
use crate::error::Error;
use crate::mask::Mask;
use crate::model::Model;
use crate::rounds::{Engine, Rounds};
use crate::search::{Search, WidthSolver};
use crate::selection::{Budget, Selection};
use crate::strategy::Strategy;

/// How much solving a round does, unless the caller says otherwise.
struct Effort {
    directions: usize,
    gap: f64,
    max_iterations: usize,
}

/// Candidates differ little in M\*, so comparing them takes a small gap. The number of directions
/// is that of the authors' published script.
const EXHAUSTIVE_EFFORT: Effort = Effort {
    directions: 10,
    gap: 0.01,
    max_iterations: 50_000,
};

/// Screening needs only a rough maximiser, so the gap is wide and a rare slow solve is cut short.
const SCREENING_EFFORT: Effort = Effort {
    directions: 20,
    gap: 0.2,
    max_iterations: 1000,
};

/// Large weights make the solves of lines and points slow. On the bundled slices, a maximiser from
/// the first few iterations chooses as well as one from a thousand.
const LINE_SCREENING_EFFORT: Effort = Effort {
    max_iterations: 30,
    ..SCREENING_EFFORT
};

/// A round takes many single points, which averages out a still rougher spectrum.
const POINT_SCREENING_EFFORT: Effort = Effort {
    directions: 10,
    gap: 0.5,
    max_iterations: 60,
};

/// With coils a fixed number of iterations judges all masks alike, so the gap is one that they seldom
/// reach. Three times as many gain under 0.1 dB on measured scans.
const COIL_ITERATIONS: usize = 35;
const COIL_GAP: f64 = 1e-4;

/// A smaller centre lets a spread design leave out the lowest frequencies. The harm of that shows only
/// after this many iterations, times the root of the object's pixels.
const SAFE_CENTRE_SIDE: usize = 10;
const ITERATIONS_A_ROOT_PIXEL: f64 = 1.6;

/// A centre that takes more of the budget than this leaves too little for the detail.
const MAX_CENTRE_SHARE: f64 = 2.0 / 3.0;

/// Settings of a design. Work runs on the current `rayon` pool.
#[derive(Clone)]
#[must_use]
pub struct Designer<'a> {
    criterion: Criterion,
    strategy: Option<Strategy>,
    directions: Option<usize>,
    solver: Option<Projection>,
    centre: Option<usize>,
    seed: u64,
    progress: Progress<'a>,
    cancel: Cancel<'a>,
}

/// A designed mask.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Design {
    /// The union of the chosen candidates.
    pub mask: Mask,
    /// The candidates, most valuable first. Any first part of a greedy order is a design too.
    pub chosen: Vec<usize>,
    /// How many of the exhaustive strategy's solves hit their iteration cap.
    pub unconverged: usize,
}

impl<'a> Designer<'a> {
    /// A design on `criterion`, from seed 0. It is screened greedy, but for lines and points with
    /// coils, which are [spread](Strategy::Spread).
    pub fn new(criterion: Criterion) -> Self {
        Self {
            criterion,
            strategy: None,
            directions: None,
            solver: None,
            centre: None,
            seed: 0,
            progress: &|_, _| {},
            cancel: &|| false,
        }
    }

    /// The settings of `mstar mri design`: screened greedy on [`Criterion::recommended`], from
    /// seed 0 and with no fixed centre.
    ///
    /// The directions, the solver, the candidates taken in a round and the penalty on neighbours
    /// follow from the candidates and the model, here as with [`new`](Self::new).
    pub fn recommended(candidates: &Candidates, model: Model) -> Self {
        Self::new(Criterion::recommended(candidates, model))
    }

    /// The side of the centre that a design for coils keeps, unless [`centre`](Self::centre) is set.
    ///
    /// That is 24, or the most that two thirds of the budget pay for. It is 0 if they do not pay for
    /// 6, or the candidates do not cover so much.
    pub fn calibration_centre(candidates: &Candidates, budget: Budget) -> usize {
        let affords = |&side: &usize| {
            Selection::new(candidates, Model::Complex, budget, side).is_ok_and(|selection| {
                selection.spent() as f64 <= MAX_CENTRE_SHARE * selection.limit() as f64
            })
        };
        let largest = CALIBRATION_SIDE.min(candidates.grid().shorter_side());
        let sides: Vec<usize> = (MIN_CENTRE_SIDE..=largest).collect();
        sides[..sides.partition_point(affords)]
            .last()
            .copied()
            .unwrap_or(0)
    }

    /// How candidates are chosen.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = Some(strategy);
        self
    }

    /// The directions of each round, which all candidates share: by default 10 for the exhaustive
    /// strategy and for single points, and otherwise 20. With coils it is from 1 to 16, and the fewer
    /// the larger the object.
    pub fn directions(mut self, count: usize) -> Self {
        self.directions = Some(count);
        self
    }

    /// The solver. By default its gap is 1% for the exhaustive strategy and 20% for screening,
    /// or 50% on single points. With coils, only its gap and its iteration cap count.
    pub fn solver(mut self, solver: Projection) -> Self {
        self.solver = Some(solver);
        self
    }

    /// Starts by sampling the central `side`×`side` square of k-space in full, whatever the model.
    /// A spread design for one coil keeps at least the [usual centre](Self::calibration_centre).
    pub fn centre(mut self, side: usize) -> Self {
        self.centre = Some(side);
        self
    }

    /// The seed of the directions.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Reports the budget spent and the whole budget.
    pub fn progress(mut self, progress: Progress<'a>) -> Self {
        self.progress = progress;
        self
    }

    /// Stops the design once `cancel` answers `true`. It is asked inside the solves too.
    pub fn cancel(mut self, cancel: Cancel<'a>) -> Self {
        self.cancel = cancel;
        self
    }

    /// Chooses from `candidates` until `budget` is spent.
    ///
    /// # Errors
    ///
    /// - [`Error::Budget`] if the budget is 0, less than the centre takes, or more than all the
    ///   candidates take.
    /// - [`Error::Setting`] for no directions, an acceleration below 1, or a centre that the
    ///   candidates cannot cover, and for [`Strategy::Spread`] where it does not apply.
    /// - [`Error::Solver`] if the solver's settings are out of range.
    /// - [`Error::Cancelled`] if [`cancel`](Self::cancel) stops it.
    /// - Those of [`Criterion::norm`].
    pub fn design(&self, candidates: &Candidates, budget: Budget) -> Result<Design, Error> {
        if let Some(count) = self.directions {
            require(count > 0, "the number of directions", count, "at least 1")?;
        }
        let strategy = self.checked_strategy(candidates)?;
        let centre = self.centre_side(candidates, budget)?;
        let model = self.criterion.image_model();
        let selection = Selection::new(candidates, model, budget, centre)?;
        let engine = match self.criterion.coil_problem()? {
            Some(problem) => {
                let has_open_centre = strategy == Strategy::Spread && centre < SAFE_CENTRE_SIDE;
                Engine::Coils(Box::new(self.coil_search(
                    problem,
                    candidates,
                    has_open_centre,
                )?))
            }
            None => Engine::Plain(Box::new(self.search(strategy, &selection)?)),
        };
        let mut rounds = Rounds::new(selection, engine, strategy, self.seed, self.progress);
        greedy::grow(&mut rounds, self.cancel)?;
        rounds.report();
        Ok(Design {
            mask: rounds.selection.mask().clone(),
            chosen: rounds.selection.chosen().to_vec(),
            unconverged: rounds.unconverged,
        })
    }

    /// The side of the centre that [`design`](Self::design) samples in full.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for [`Strategy::Spread`] where it does not apply.
    pub fn centre_side(&self, candidates: &Candidates, budget: Budget) -> Result<usize, Error> {
        let strategy = self.checked_strategy(candidates)?;
        let usual = || Self::calibration_centre(candidates, budget);
        Ok(match (self.centre, self.criterion.coil_count()) {
            // M* counts on the object's extent to fill gaps there, which reconstructions cannot.
            (Some(side), Some(1)) if strategy == Strategy::Spread => side.max(usual()),
            (Some(side), _) => side,
            (None, Some(_)) => usual(),
            (None, None) => 0,
        })
    }

    fn checked_strategy(&self, candidates: &Candidates) -> Result<Strategy, Error> {
        let is_cartesian = matches!(candidates.family(), Family::Lines | Family::Points);
        let can_spread = is_cartesian && self.criterion.coil_count().is_some();
        match self.strategy {
            Some(Strategy::Spread) if !can_spread => Err(rejected(
                "the strategy",
                "spread",
                "another one, but for lines or points with coils",
            )),
            Some(strategy) => Ok(strategy),
            None if can_spread => Ok(Strategy::Spread),
            None => Ok(Strategy::Screened),
        }
    }

    fn coil_search<'s>(
        &'s self,
        problem: CoilProblem<'s>,
        candidates: &Candidates,
        has_open_centre: bool,
    ) -> Result<CoilSearch<'s>, Error> {
        let array = problem.array();
        array.require_grid(candidates.grid())?;
        let mut iterations = COIL_ITERATIONS;
        if has_open_centre {
            let pixels = array.object_share() * array.grid().area() as f64;
            iterations = iterations.max((ITERATIONS_A_ROOT_PIXEL * pixels.sqrt()) as usize);
        }
        let default_limits = Projection::new().gap(COIL_GAP).max_iterations(iterations);
        Ok(CoilSearch {
            overlap: Overlap::of(array),
            problem,
            limits: self.solver.unwrap_or(default_limits),
            directions: self.directions,
            estimator: Estimator::new().cancel(self.cancel),
        })
    }

    fn search(&self, strategy: Strategy, selection: &Selection<'_>) -> Result<Search<'a>, Error> {
        let effort = match (strategy, selection.candidates().family()) {
            (Strategy::Exhaustive, _) => EXHAUSTIVE_EFFORT,
            (_, Family::Lines) => LINE_SCREENING_EFFORT,
            (_, Family::Points) => POINT_SCREENING_EFFORT,
            _ => SCREENING_EFFORT,
        };
        let default_solver = Projection::new()
            .gap(effort.gap)
            .max_iterations(effort.max_iterations);
        let solver = WidthSolver {
            norm: self.criterion.norm(selection.mask().grid())?,
            projection: self.solver.unwrap_or(default_solver),
            cancel: self.cancel,
        };
        let operator = self.criterion.operator(selection.mask());
        let directions = self.directions.unwrap_or(effort.directions);
        Ok(Search::new(operator, solver, directions))
    }
}
