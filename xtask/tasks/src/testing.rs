//! What the tasks' unit tests share.

use lp_cheb::Status;
use mstar_core::{Error, Estimate, Estimator, Section, Width};

use crate::host::{Host, Remark};

/// A host that drops every remark.
pub(crate) struct Quiet;

impl Host for Quiet {
    fn remark(&self, _: Remark, _: &str) {}
}

/// The settings that the words of `line` give.
#[track_caller]
pub(crate) fn parse<S: clap::Args>(line: &str) -> S {
    crate::parse::settings(line.split_whitespace()).unwrap()
}

/// The plain mean of samples with the given lower and upper values, all solved with `status`.
pub(crate) fn estimate_of(bounds: &[[f64; 2]], status: Status) -> Estimate {
    let directions: Vec<Vec<f64>> = bounds.iter().map(|pair| pair.to_vec()).collect();
    Estimator::new()
        .estimate_along(&Echo(status), &directions)
        .unwrap()
}

/// A section that gives back the two entries of a direction as the bounds on its width.
struct Echo(Status);

impl Section for Echo {
    fn dimension(&self) -> usize {
        2
    }

    fn nullity(&self) -> usize {
        1
    }

    fn widths(&self, directions: &[Vec<f64>]) -> Result<Vec<Width>, Error> {
        let echo = |bounds: &Vec<f64>| Width::new(bounds[0], bounds[1], 1.0, self.0);
        Ok(directions.iter().map(echo).collect())
    }
}
