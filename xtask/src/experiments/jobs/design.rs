//! The jobs that choose where to sample k-space.

use anyhow::Result;
use lp_cheb::matrix_free::Projection;
use mri_sampling::{
    Budget, Candidates, CoilArray, Criterion, Designer, Grid, Model, Spiral, Strategy, Trajectory,
};
use mstar_tasks::memory::Need;
use mstar_tasks::memory::mri::Solve;
use serde_json::{Value, json};

use super::store::Store;
use crate::console::Bar;

/// The paper's exhaustive greedy choice from its bank of spirals.
pub(crate) struct SpiralChoice {
    /// A square.
    pub(crate) grid: Grid,
    /// How many spirals to choose.
    pub(crate) count: usize,
    /// The random directions of each round, which all candidates share.
    pub(crate) directions: usize,
    /// The relative duality gap to which each direction is solved.
    pub(crate) gap: f64,
    pub(crate) seed: u64,
}

impl SpiralChoice {
    pub(crate) fn memory(&self) -> Need {
        // Each candidate is tried from a copy of the directions.
        Solve::Scs.design(self.grid, self.directions, 2)
    }

    pub(crate) fn bank(&self) -> Vec<Spiral> {
        Spiral::paper_bank(self.grid)
    }

    /// One candidate for each spiral of the bank.
    pub(crate) fn candidates(&self) -> Candidates {
        let paths: Vec<Trajectory> = self
            .bank()
            .iter()
            .map(|spiral| spiral.trajectory(self.grid))
            .collect();
        Candidates::trajectories(self.grid, &paths)
    }

    /// The indices of the spirals in the order chosen, from the store if they are there.
    pub(crate) fn chosen(&self, store: &Store) -> Result<Vec<usize>> {
        store.get_or_compute(&self.key(), || {
            let designer = Designer::new(Criterion::new())
                .strategy(Strategy::Exhaustive)
                .directions(self.directions)
                .solver(Projection::new().gap(self.gap))
                .seed(self.seed);
            choose(designer, &self.candidates(), self.count, "greedy M*")
        })
    }

    pub(super) fn key(&self) -> Value {
        json!({
            "greedy_spirals": self.count,
            "size": self.grid.height(),
            "directions": self.directions,
            "gap": self.gap,
            "seed": self.seed,
        })
    }
}

/// What a Cartesian mask is made of.
#[derive(Clone, Copy)]
pub(crate) enum Family {
    Lines,
    Points,
}

impl Family {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lines => "lines",
            Self::Points => "points",
        }
    }

    pub(crate) fn candidates(self, grid: Grid) -> Candidates {
        match self {
            Self::Lines => Candidates::lines(grid),
            Self::Points => Candidates::points(grid),
        }
    }
}

pub(crate) fn model_name(model: Model) -> &'static str {
    if model == Model::Real {
        "real"
    } else {
        "complex"
    }
}

/// A greedy design of lines or points, with the library's defaults.
pub(crate) struct MaskDesign {
    /// A square.
    pub(crate) grid: Grid,
    pub(crate) family: Family,
    pub(crate) model: Model,
    /// Whether M\* has the recommended weights on the wavelet scales, or none as in the paper.
    pub(crate) weighted: bool,
    /// How many lines or points to choose.
    pub(crate) count: usize,
    pub(crate) seed: u64,
}

impl MaskDesign {
    pub(crate) fn label(&self) -> &'static str {
        if self.weighted {
            "weighted M*"
        } else {
            "plain M*"
        }
    }

    /// The indices of the candidates in the order chosen, from the store if they are there.
    pub(crate) fn chosen(&self, store: &Store) -> Result<Vec<usize>> {
        store.get_or_compute(&self.key(), || {
            let candidates = self.family.candidates(self.grid);
            let designer = if self.weighted {
                Designer::recommended(&candidates, self.model)
            } else {
                Designer::new(Criterion::new().model(self.model))
            };
            choose(
                designer.seed(self.seed),
                &candidates,
                self.count,
                self.label(),
            )
        })
    }

    pub(super) fn key(&self) -> Value {
        let decay = if self.weighted {
            self.family
                .candidates(self.grid)
                .suggested_decay(self.model)
        } else {
            0.0
        };
        json!({
            "design": self.family.name(),
            "model": model_name(self.model),
            "size": self.grid.height(),
            "count": self.count,
            "weighting": decay,
            "seed": self.seed,
        })
    }
}

/// A design of lines or points for coils, with the library's defaults.
pub(crate) struct CoilDesign {
    pub(crate) array: CoilArray,
    /// What `array` was made from: the hash of a scan, or the name of a model.
    pub(crate) source: String,
    pub(crate) family: Family,
    /// How many lines or points to choose.
    pub(crate) count: usize,
    /// The side of the square that is sampled in full.
    pub(crate) centre: usize,
    pub(crate) seed: u64,
}

impl CoilDesign {
    /// The indices of the candidates in the order chosen, from the store if they are there.
    pub(crate) fn chosen(&self, store: &Store) -> Result<Vec<usize>> {
        store.get_or_compute(&self.key(), || {
            let designer = Designer::new(Criterion::for_coils(self.array.clone()))
                .centre(self.centre)
                .seed(self.seed);
            let candidates = self.family.candidates(self.array.grid());
            choose(designer, &candidates, self.count, "M* with coils")
        })
    }

    pub(super) fn key(&self) -> Value {
        let array = &self.array;
        json!({
            "coil_design": self.family.name(),
            "source": self.source,
            "coils": array.coils(),
            "height": array.grid().height(),
            "width": array.grid().width(),
            "count": self.count,
            "centre": self.centre,
            "seed": self.seed,
        })
    }
}

/// Chooses `count` of `candidates` under a progress bar.
fn choose(
    designer: Designer<'_>,
    candidates: &Candidates,
    count: usize,
    label: &str,
) -> Result<Vec<usize>> {
    let bar = Bar::new(label);
    let design = designer
        .progress(&|done, total| bar.set(done, total))
        .design(candidates, Budget::Count(count))?;
    Ok(design.chosen)
}
