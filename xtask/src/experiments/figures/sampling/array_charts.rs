//! The panels, rows of the table and headline numbers of the comparisons with coils.

use mstar_charts::{Axis, Chart, Mark, Panel, Ramp};
use mstar_core::statistics::mean;
use serde_json::{Value, json};

use super::arrays::{Kind, Results};
use super::one_coil::PANEL_HEIGHT;
use crate::console::counted;
use crate::experiments::experiment::{Outcome, Row};
use crate::experiments::figures::style::{
    BLUE, FROM_RAMP, GREEN, ORANGE, PSNR_AXIS, SKY_BLUE, VERMILION,
};

/// The kinds that the calibrated design is compared with.
const RIVALS: &[Kind] = Kind::ALL.split_at(1).1;

// A heat map's height, as shares of the figure's width: its axis and title, and each of its rows.
const MAP_MARGINS: f64 = 0.14;
const MAP_ROW_HEIGHT: f64 = 0.025;

/// The usual masks have the styles that they have with one coil.
fn label_and_style(kind: Kind) -> (&'static str, usize) {
    match kind {
        Kind::Calibrated => ("calibrated M*", BLUE),
        Kind::Ring => ("M* for a ring", VERMILION),
        Kind::Equispaced => ("equispaced", SKY_BLUE),
        Kind::VariableDensity => ("variable density", GREEN),
        Kind::PoissonDisc => ("Poisson disc", ORANGE),
    }
}

/// A row with one panel for each of the `families` of one simulated array.
pub(super) fn add_simulated(outcome: &mut Outcome, families: &[Results]) {
    let mut panels = Vec::new();
    for results in families {
        let (family, coils) = (results.family.name(), results.subject.coils);
        let title = format!(
            "Single {family}, a simulated ring of {}",
            counted(coils, "coil")
        );
        let mut chart = Chart::new(title, "Acceleration", PSNR_AXIS);
        for kind in Kind::ALL {
            let mut bars = Vec::new();
            for trial in &results.trials {
                if let Some((psnr, error)) = trial.psnr(kind) {
                    bars.push((trial.acceleration, psnr, error));
                }
            }
            let (label, style) = label_and_style(kind);
            chart = chart.with(label, style, Mark::ErrorBars(bars));
        }
        panels.push(chart.into());
        add_to_table(outcome, results);
        outcome.numbers[format!("{family}_{coils}_coils")] = gains(std::slice::from_ref(results));
    }
    outcome.rows.push(Row {
        height: PANEL_HEIGHT,
        panels,
    });
}

/// A heat map for each acceleration of one family, over all `scans`.
pub(super) fn add_measured(outcome: &mut Outcome, scans: &[Results]) {
    for results in scans {
        add_to_table(outcome, results);
    }
    outcome.numbers[format!("{}_measured", scans[0].family.name())] = gains(scans);
    for trial in 0..scans[0].trials.len() {
        outcome.rows.push(Row {
            height: MAP_MARGINS + MAP_ROW_HEIGHT * (scans.len() + 1) as f64,
            panels: vec![heat_map(scans, trial)],
        });
    }
}

fn heat_map(scans: &[Results], trial: usize) -> Panel {
    // The first name is drawn lowest.
    let mut names = vec!["Mean"];
    names.extend(scans.iter().rev().map(|scan| scan.subject.name.as_str()));
    let mut cells = Vec::new();
    for (col, &rival) in RIVALS.iter().enumerate() {
        let mut gains = vec![mean_gain(scans, trial, rival)];
        gains.extend(
            scans
                .iter()
                .rev()
                .map(|scan| scan.trials[trial].gain_over(rival)),
        );
        for (row, gain) in gains.into_iter().enumerate() {
            cells.extend(gain.map(|gain| (col as f64, row as f64, gain)));
        }
    }
    let ramp = Ramp::diverging(
        "PSNR gained by calibrated M* (dB)",
        cells.iter().map(|&(_, _, gain)| gain),
    );
    let cells = Mark::Cells {
        cells,
        size: (1.0, 1.0),
        digits: Some(2),
    };
    let title = format!(
        "Measured scans, single {} at {}×",
        scans[0].family.name(),
        scans[0].trials[trial].acceleration
    );
    let rivals: Vec<&str> = RIVALS.iter().map(|&kind| label_and_style(kind).0).collect();
    let chart = Chart::new(
        title,
        Axis::names("Against", &rivals),
        Axis::names("", &names),
    );
    chart.ramp(ramp).with("", FROM_RAMP, cells).into()
}

/// The gain over `rival` at one acceleration, in the mean over the subjects that were not left out.
fn mean_gain(subjects: &[Results], trial: usize, rival: Kind) -> Option<f64> {
    let gain = |results: &Results| results.trials[trial].gain_over(rival);
    let gains: Vec<f64> = subjects.iter().filter_map(gain).collect();
    (!gains.is_empty()).then(|| mean(&gains))
}

fn gains(subjects: &[Results]) -> Value {
    let over = |rival| -> Vec<Option<f64>> {
        let trials = 0..subjects[0].trials.len();
        trials
            .map(|trial| mean_gain(subjects, trial, rival))
            .collect()
    };
    json!({
        "gain_over_ring_design_db": over(Kind::Ring),
        "gain_over_equispaced_db": over(Kind::Equispaced),
        "gain_over_variable_density_db": over(Kind::VariableDensity),
        "gain_over_poisson_disc_db": over(Kind::PoissonDisc),
    })
}

fn add_to_table(outcome: &mut Outcome, results: &Results) {
    for trial in &results.trials {
        for &(kind, quality) in &trial.draws {
            let (label, _) = label_and_style(kind);
            outcome.table.push(json!([
                results.family.name(),
                "coils",
                label,
                trial.acceleration,
                trial.points,
                null,
                quality.psnr,
                quality.ssim,
                results.subject.name,
                results.subject.coils,
                trial.centre
            ]));
        }
    }
}
