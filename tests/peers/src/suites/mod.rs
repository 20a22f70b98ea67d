//! The suites. Each gives its rows of the table.

mod coil_iteration;
mod commands;
mod greedy;
mod iteration;
mod learner;
mod lp;
mod machine;
mod omp;
mod operators;
mod precision;
mod recovery;
mod samples;
mod threads;
mod values;

use anyhow::Result;

use crate::cli::Args;
use crate::python::Python;
use crate::row::Row;
use crate::suite::Suite;

pub(crate) fn run(suite: Suite, args: &Args, python: &Python) -> Result<Vec<Row>> {
    match suite {
        Suite::Samples => samples::run(python),
        Suite::Precision => precision::run(&args.environment),
        Suite::Lp => lp::small(python),
        Suite::Recovery => recovery::run(python),
        Suite::Omp => omp::run(python),
        Suite::Learner => learner::run(python),
        Suite::Operators => operators::run(python),
        Suite::Machine => machine::run(),
        Suite::Threads => threads::run(&args.program),
        Suite::Package => {
            python.install_package()?;
            let mut rows = omp::from_python(python)?;
            rows.extend(recovery::from_python(python)?);
            Ok(rows)
        }
        Suite::Large => lp::large(python),
        Suite::Scale => commands::scale(python),
        Suite::Scs => operators::against_scs_library(python),
        Suite::Greedy => greedy::run(),
        Suite::Inpainting => commands::inpainting(python, args.images.as_deref(), &args.masks),
        Suite::Rows => commands::rows(python, args),
        Suite::Scans => commands::measured(python, "measured", "reconstruction", args),
        Suite::Designs => commands::measured(python, "designs", "designs", args),
        Suite::Ranking => commands::measured(python, "ranking", "ranking", args),
        Suite::Bart => commands::scans(python, "reconstruction", args.volume.as_deref()),
        Suite::Masks => commands::scans(python, "masks", args.volume.as_deref()),
    }
}
