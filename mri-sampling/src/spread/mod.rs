//! Designs of lines or points that are evenly spread under a falling density.
//!
//! A greedy design commits early to gaps that it can only halve later. Here the whole budget is laid
//! out at once: M\* chooses the density, and the samples keep as far from each other as it allows.
//! Each shape of density has one parameter, along which M\* is followed downhill on fixed directions.

mod density;
mod lines;
mod points;

use rayon::prelude::*;

use self::density::{Density, Shape};
use self::lines::Leads;
use self::points::Repulsion;
use crate::candidates::Family;
use crate::coils::Overlap;
use crate::error::Error;
use crate::mask::Mask;
use crate::selection::Selection;

/// A density with a sharp edge suits lines. Points did worse under it on average.
const LINE_SHAPES: [Shape; 3] = [Shape::Gaussian, Shape::Exponential, Shape::Power];
const POINT_SHAPES: [Shape; 2] = [Shape::Exponential, Shape::Power];

/// A walk takes no more steps than this to either side, which spans flat to low-pass.
const MAX_STEPS: i32 = 10;

/// The M\* of a mask, always on the same directions.
pub(crate) type Judge<'a> = &'a (dyn Fn(&Mask) -> Result<f64, Error> + Sync);

/// One way to spend the budget.
#[derive(Clone, Copy)]
struct Layout {
    density: Density,
    leads: Leads,
}

struct Trial {
    layout: Layout,
    candidates: Vec<usize>,
    width: f64,
}

pub(crate) struct Spread<'a> {
    /// The fixed centre, and the budget.
    start: &'a Selection<'a>,
    repulsion: Repulsion,
    judge: Judge<'a>,
    trials: Vec<Trial>,
}

impl<'a> Spread<'a> {
    /// For lines or points.
    pub(crate) fn new(start: &'a Selection<'a>, overlap: &Overlap, judge: Judge<'a>) -> Self {
        Self {
            start,
            repulsion: Repulsion::new(overlap),
            judge,
            trials: Vec::new(),
        }
    }

    /// The candidates to add, in no special order. `progress` gets the share of the work that is done.
    pub(crate) fn search(mut self, progress: &dyn Fn(f64)) -> Result<Vec<usize>, Error> {
        if self.start.room_for_equal_candidates() == 0 {
            return Ok(Vec::new());
        }
        let shapes: &[Shape] = if self.has_lines() {
            &LINE_SHAPES
        } else {
            &POINT_SHAPES
        };
        for (index, &shape) in shapes.iter().enumerate() {
            self.walk(shape)?;
            progress((index + 1) as f64 / (shapes.len() + 1) as f64);
        }
        if self.has_lines() {
            let density = self.best().layout.density;
            self.widths(&Leads::STAGGERED.map(|leads| Layout { density, leads }))?;
        }
        Ok(self.best().candidates.clone())
    }

    fn has_lines(&self) -> bool {
        self.start.candidates().family() == Family::Lines
    }

    /// Tries two neighbouring steps, and then two more at a time on the side where M\* is least, until
    /// the least lies between others.
    fn walk(&mut self, shape: Shape) -> Result<(), Error> {
        let layout = |step| Layout {
            density: Density { shape, step },
            leads: Leads::EVEN,
        };
        let mut next: [i32; 2] = [0, 1];
        let mut tried: Vec<(i32, f64)> = Vec::new();
        while next[0].abs() <= MAX_STEPS {
            tried.extend(next.into_iter().zip(self.widths(&next.map(layout))?));
            tried.sort_by_key(|&(step, _)| step);
            let least = tried
                .iter()
                .map(|&(_, width)| width)
                .fold(f64::INFINITY, f64::min);
            next = match tried[..] {
                [.., (last, width)] if width == least && last < MAX_STEPS => [last + 1, last + 2],
                [(first, width), ..] if width == least => [first - 2, first - 1],
                _ => break,
            };
        }
        Ok(())
    }

    /// Judges the layouts in parallel, and keeps their trials.
    fn widths(&mut self, layouts: &[Layout]) -> Result<Vec<f64>, Error> {
        let trials: Result<Vec<Trial>, Error> = layouts
            .par_iter()
            .map(|&layout| self.try_one(layout))
            .collect();
        let trials = trials?;
        let widths = trials.iter().map(|trial| trial.width).collect();
        self.trials.extend(trials);
        Ok(widths)
    }

    fn try_one(&self, layout: Layout) -> Result<Trial, Error> {
        let candidates = if self.has_lines() {
            lines::lay_out(self.start, layout.density, layout.leads)
        } else {
            points::lay_out(self.start, layout.density, &self.repulsion)
        };
        let width = match self
            .trials
            .iter()
            .find(|trial| trial.candidates == candidates)
        {
            Some(same) => same.width,
            None => (self.judge)(&self.start.mask_with(&candidates))?,
        };
        Ok(Trial {
            layout,
            candidates,
            width,
        })
    }

    /// The first trial of the least width. Every walk leaves some.
    fn best(&self) -> &Trial {
        let mut best = &self.trials[0];
        for trial in &self.trials {
            if trial.width < best.width {
                best = trial;
            }
        }
        best
    }
}
