//! Races in which both sides find an optimal value for each of many vectors.

use anyhow::Result;
use faer::Mat;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::python::Python;
use crate::row::{Race, Row};
use crate::timing::{Timed, best_of, in_turns};

/// A peer's optimal values for the first few vectors.
#[derive(Deserialize)]
struct Answer {
    /// The time for one vector.
    seconds: f64,
    values: Vec<f64>,
    /// The formulation, method or tolerance that the peer used.
    settings: String,
}

/// Our optimal values, and the time for all of them.
type Solved = Timed<Vec<f64>>;

/// How often each side runs. They take turns, so that both meet the quiet spells of a shared machine.
#[derive(Clone, Copy)]
pub(super) struct Repeats {
    pub(super) turns: usize,
    pub(super) runs_a_turn: usize,
}

/// A function of a script, which takes `runs` beside its `arguments` and gives an [`Answer`].
pub(super) struct Peer {
    pub(super) name: &'static str,
    pub(super) script: &'static str,
    pub(super) function: &'static str,
    pub(super) arguments: Value,
    pub(super) repeats: Repeats,
    pub(super) target: Option<f64>,
}

/// Stores the input of the next races.
pub(super) fn send(python: &Python, matrix: &Mat<f64>, vectors: &[Vec<f64>]) -> Result<()> {
    python.put_matrix("matrix", matrix.as_ref())?;
    let shape = [vectors.len(), vectors[0].len()];
    python.put_array("vectors", &shape, &vectors.concat())
}

impl Peer {
    /// Compares the best run of each side. `solve` gives our values for all vectors.
    pub(super) fn race(
        &self,
        python: &Python,
        work: &str,
        mut solve: impl FnMut() -> Result<Vec<f64>>,
    ) -> Result<Row> {
        let runs = self.repeats.runs_a_turn;
        let mut arguments = self.arguments.clone();
        arguments["runs"] = json!(runs);
        let their_turn = || {
            let answer: Answer = python.call(self.script, self.function, arguments.clone())?;
            Ok(Timed {
                seconds: answer.seconds,
                result: answer,
            })
        };
        let our_turn = || best_of(runs, &mut solve);
        let (theirs, ours) = in_turns(self.repeats.turns, their_turn, our_turn)?;
        Ok(row(work, self.name, &ours, &theirs.result, self.target))
    }
}

fn row(work: &str, peer: &str, ours: &Solved, theirs: &Answer, target: Option<f64>) -> Row {
    let mut largest_difference = 0.0_f64;
    for (our_value, their_value) in ours.result.iter().zip(&theirs.values) {
        largest_difference = largest_difference.max((our_value / their_value - 1.0).abs());
    }
    Race {
        work,
        peer: &format!("{peer} ({})", theirs.settings),
        our_seconds: ours.seconds / ours.result.len() as f64,
        their_seconds: theirs.seconds,
        target,
        check: format!("values differ by {largest_difference:.0e}"),
    }
    .row()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_compared_for_one_vector_and_values_where_both_have_them() {
        let ours = Solved {
            seconds: 1.0,
            result: vec![1.0, 1.97, 7.0, 9.0],
        };
        let theirs = Answer {
            seconds: 5.0,
            values: vec![1.0, 2.05],
            settings: "cold".into(),
        };
        let row = row("work", "HiGHS", &ours, &theirs, None);
        assert_eq!(row.peer, "HiGHS (cold)");
        assert_eq!(row.result, "20.0×");
        assert_eq!(row.check, "values differ by 4e-2");
    }
}
