//! A test that fails when a job's result changes while its name in the store does not.
//!
//! A key holds a job's settings, but not the formulas and defaults of the libraries. For those it
//! relies on `ALGORITHM_VERSION`. So `fingerprints.json` records, for a tiny job of every kind, its
//! name and a few numbers from its result. This command records the jobs whose names are new, and
//! never replaces the numbers under an old name:
//!
//! ```sh
//! MSTAR_RECORD_FINGERPRINTS=1 cargo test --release -p xtask fingerprint
//! ```
//!
//! The numbers must hold on every processor, so the jobs have few iterations, and no choice in them
//! rests on rounding. Their seeds belong to the record, so `MSTAR_TEST_SEED` leaves them alone.

use std::collections::BTreeMap;

use mri_sampling::{CoilArray, CoilMaps, Complex64, Encoding, Grid, Model, Scan};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::design::{CoilDesign, Family, MaskDesign, SpiralChoice, model_name};
use super::store::{Store, job_name};
use super::tiny;
use super::training::{Training, Update};

const RECORD_PATH: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/src/experiments/jobs/fingerprints.json"
);
const RECORD_VARIABLE: &str = "MSTAR_RECORD_FINGERPRINTS";

/// The relative difference that counts as rounding. The vector layer's instruction sets agree on
/// these jobs to 1e-11.
const TOLERANCE: f64 = 1e-8;

#[derive(Serialize, Deserialize)]
struct Fingerprint {
    /// The job's name in the store, which stands for its key and the algorithm's version.
    name: String,
    numbers: Vec<f64>,
}

/// Fingerprints by a description of the job.
type Record = BTreeMap<String, Fingerprint>;

impl Fingerprint {
    fn new(key: &Value, numbers: Vec<f64>) -> Self {
        let name = job_name(key);
        Self { name, numbers }
    }

    fn has_numbers_of(&self, other: &Self) -> bool {
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= TOLERANCE * b.abs().max(1.0);
        self.numbers.len() == other.numbers.len()
            && self.numbers.iter().zip(&other.numbers).all(is_close)
    }
}

/// Every update and every switch of a training job, on intact and on damaged images.
fn trainings() -> Vec<(&'static str, Training)> {
    let intact = tiny::training();
    let damaged = Training {
        mask: Some(tiny::mask()),
        inner_iterations: 2,
        ..intact.clone()
    };
    let ink_svd = Update::InkSvd { coherence: 0.5 };
    let mstar = |mu, mu_over_lambda| Update::Mstar {
        mu,
        mu_over_lambda,
        sgd_steps: 4,
        step_size: 0.01,
    };
    let direct = Update::Direct {
        sgd_steps: 4,
        step_size: 0.01,
    };
    let classic = Training {
        classic_rule: true,
        ..damaged.clone()
    };
    let traced = Training {
        images: vec![tiny::photograph("gravel"), tiny::photograph("forest")],
        trace_samples: 4,
        ..intact.clone()
    };
    let constant_start = Training {
        constant_start: true,
        ..intact.clone()
    };
    let unused_atoms = Training {
        atoms: 64,
        patches: 80,
        sparsity: 2,
        iterations: 1,
        ..intact.clone()
    };
    vec![
        ("INK-SVD", intact.with(ink_svd)),
        ("INK-SVD, damaged", damaged.with(ink_svd)),
        ("M*, two images, traced", traced.with(mstar(1e5, 1e-4))),
        ("M*, damaged", damaged.with(mstar(1e5, 1e-4))),
        ("M*, strong pull on F", intact.with(mstar(1e3, 0.5))),
        ("M*, unused atoms", unused_atoms.with(mstar(1e3, 1e-4))),
        ("direct descent, damaged", damaged.with(direct)),
        ("least squares, damaged", damaged.with(Update::LeastSquares)),
        ("robust, damaged", damaged.with(Update::Robust)),
        (
            "noise on the atoms",
            intact.with(Update::AtomNoise { length: 0.1 }),
        ),
        ("tight frame", intact.with(Update::TightFrame { pull: 0.2 })),
        ("K-SVD, classic OMP", classic),
        ("K-SVD, constant start", constant_start),
        ("K-SVD, unused atoms", unused_atoms),
        ("K-SVD, damaged", damaged),
        ("K-SVD", intact),
    ]
}

fn add_dictionaries(record: &mut Record, store: &Store) {
    for (label, training) in trainings() {
        let dictionary = training.dictionary(store).unwrap();
        // Unequal weights make the sum notice entries that change places.
        let mut weighted_sum = 0.0;
        for (index, value) in dictionary.values.iter().enumerate() {
            weighted_sum += value * (index as f64).cos();
        }
        let mut numbers = vec![weighted_sum, dictionary.mstar, dictionary.std_error];
        numbers.extend(dictionary.losses);
        numbers.extend(dictionary.trace);
        let fingerprint = Fingerprint::new(&training.key(), numbers);
        record.insert(format!("dictionary: {label}"), fingerprint);
    }
}

fn add_curves(record: &mut Record, store: &Store) {
    for (rule, classic_rule) in [("order-recursive", false), ("classic", true)] {
        let training = Training {
            classic_rule,
            ..tiny::training()
        };
        for (task, evaluation) in [
            ("compression", tiny::compression()),
            ("inpainting", tiny::inpainting()),
        ] {
            let curve = evaluation.curve(&training, store).unwrap();
            let numbers = [curve.psnr, curve.ssim].concat();
            let fingerprint = Fingerprint::new(&evaluation.key(&training), numbers);
            record.insert(format!("curve: {task}, {rule} OMP"), fingerprint);
        }
    }
}

fn add_spirals(record: &mut Record, store: &Store) {
    let choice = SpiralChoice {
        grid: Grid::new(32, 32).unwrap(),
        count: 6,
        directions: 2,
        gap: 0.05,
        seed: 0,
    };
    let chosen = choice.chosen(store).unwrap();
    let numbers = chosen.iter().map(|&index| index as f64).collect();
    record.insert("spirals".into(), Fingerprint::new(&choice.key(), numbers));
}

fn add_designs(record: &mut Record, store: &Store) {
    // The counts are large enough to reach the rounds that take several candidates.
    for (family, side, count) in [(Family::Lines, 64, 20), (Family::Points, 32, 40)] {
        for model in [Model::Real, Model::Complex] {
            for weighted in [true, false] {
                let design = MaskDesign {
                    grid: Grid::new(side, side).unwrap(),
                    family,
                    model,
                    weighted,
                    count,
                    seed: 0,
                };
                let chosen = design.chosen(store).unwrap();
                let numbers = chosen
                    .iter()
                    .map(|&index| first_equivalent(&design, index) as f64)
                    .collect();
                let kind = format!("{} {}", model_name(model), family.name());
                let label = format!("design: {kind}, {}", design.label());
                record.insert(label, Fingerprint::new(&design.key(), numbers));
            }
        }
    }
}

fn add_coil_designs(record: &mut Record, store: &Store) {
    let grid = Grid::new(32, 32).unwrap();
    let region = CoilArray::calibration_region(grid);
    // An oblong off the centre, so that no two candidates tie.
    let is_inside = |pixel| (5..24).contains(&(pixel / 32)) && (9..29).contains(&(pixel % 32));
    let image: Vec<Complex64> = (0..grid.area())
        .map(|pixel| f64::from(is_inside(pixel)).into())
        .collect();
    let encoding = Encoding::new(CoilMaps::ring(grid, 3).unwrap(), &region).unwrap();
    let scan = Scan::new(&encoding.simulate(&image).unwrap(), &region).unwrap();
    let calibrated = CoilArray::calibrated(&scan, grid, None).unwrap();
    let ring = CoilArray::ring(grid, 3).unwrap();

    // Coils are computed in single precision, so only a few choices follow the centre.
    for (source, array) in [("oblong", calibrated), ("ring", ring)] {
        for (family, fixed) in [(Family::Lines, 6), (Family::Points, 36)] {
            // Points tie under the ring's symmetry, and rounding would decide between them.
            if source == "ring" && matches!(family, Family::Points) {
                continue;
            }
            let design = CoilDesign {
                array: array.clone(),
                source: source.into(),
                family,
                count: fixed + 5,
                centre: 6,
                seed: 0,
            };
            let chosen = design.chosen(store).unwrap();
            let numbers = chosen[fixed..].iter().map(|&index| index as f64).collect();
            let label = format!("design with coils: {}, {source}", family.name());
            record.insert(label, Fingerprint::new(&design.key(), numbers));
        }
    }
}

/// The first candidate that measures the same as candidate `index`.
///
/// Under the real model the frequencies k and −k tie exactly, and rounding decides between them.
fn first_equivalent(design: &MaskDesign, index: usize) -> usize {
    if design.model != Model::Real {
        return index;
    }
    let side = design.grid.height();
    let mirrored = |coordinate: usize| (side - coordinate) % side;
    let mirror_image = match design.family {
        Family::Lines => mirrored(index),
        Family::Points => mirrored(index / side) * side + mirrored(index % side),
    };
    index.min(mirror_image)
}

fn compute_record() -> Record {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::new(folder.path().to_owned());
    let mut record = Record::new();
    add_dictionaries(&mut record, &store);
    add_curves(&mut record, &store);
    add_spirals(&mut record, &store);
    add_designs(&mut record, &store);
    add_coil_designs(&mut record, &store);
    record
}

fn read_record() -> Record {
    serde_json::from_slice(&std::fs::read(RECORD_PATH).unwrap()).unwrap()
}

/// Writes one line for each job, so that a diff shows which jobs changed.
fn write_record(record: &Record) {
    let mut lines = Vec::new();
    for (label, fingerprint) in record {
        let fingerprint = serde_json::to_string(fingerprint).unwrap();
        lines.push(format!("  \"{label}\": {fingerprint}"));
    }
    std::fs::write(RECORD_PATH, format!("{{\n{}\n}}\n", lines.join(",\n"))).unwrap();
}

#[test]
fn no_result_changes_under_an_unchanged_name() {
    let recorded = read_record();
    let computed = compute_record();
    let mut changed = String::new();
    let mut unrecorded = Vec::new();
    for (label, found) in &computed {
        match recorded.values().find(|old| old.name == found.name) {
            Some(old) if found.has_numbers_of(old) => {}
            Some(old) => {
                changed += &format!("\n{label}\n  recorded {:?}", old.numbers);
                changed += &format!("\n  found    {:?}", found.numbers);
            }
            None => unrecorded.push(label),
        }
    }
    assert!(
        changed.is_empty(),
        "These jobs give other results under the same key, so users' caches would serve stale \
         ones. If the change is meant, raise ALGORITHM_VERSION in \
         xtask/src/experiments/jobs/store.rs.{changed}"
    );
    if std::env::var_os(RECORD_VARIABLE).is_some() {
        write_record(&computed);
    } else {
        assert!(
            unrecorded.is_empty(),
            "These jobs have a new key or version: {unrecorded:?}. To record them, run this test \
             with {RECORD_VARIABLE}=1."
        );
    }
}
