//! What a design promises whatever its quality: the budget, the centre and repeatability.

use std::sync::Mutex;

use mri_sampling::{
    Budget, Candidates, Criterion, Designer, Error, Model, Projection, Strategy, Weighting,
};
use test_support::{assert_close, on_threads, seed};

use crate::common::{grid, spirals};

#[test]
fn budgets_and_centres_are_met_by_every_family() {
    let grid = grid(31, 26);
    let families = [
        (Candidates::lines(grid), 4),
        (Candidates::points(grid), 5),
        (Candidates::radial(grid, 40), 2),
        (spirals(grid), 0),
    ];
    for (candidates, centre) in families {
        let criterion = Criterion::new().weighting(Weighting::Decay(1.0));
        let designer = Designer::new(criterion)
            .directions(2)
            .centre(centre)
            .seed(seed(0));
        let design = designer
            .design(&candidates, Budget::Acceleration(3.5))
            .unwrap();
        assert_eq!(design.mask, candidates.union(&design.chosen).unwrap());

        let size = |candidate| candidates.union(&[candidate]).unwrap().points();
        let largest = (0..candidates.count()).map(size).max().unwrap();
        let tolerance = 0.5 + largest as f64 / 2.0;
        assert_close(design.mask.points() as f64, 806.0 / 3.5, tolerance);

        for row in (15 - centre / 2..).take(centre) {
            for col in (13 - centre / 2..).take(centre) {
                assert!(design.mask.sampled()[row * 26 + col]);
            }
        }

        let too_many = designer.design(&candidates, Budget::Count(9999));
        assert!(matches!(too_many, Err(Error::Budget { .. })));
    }
}

#[test]
fn no_acceleration_takes_the_mirrors_too() {
    let lines = Candidates::lines(grid(31, 26));
    let designer = Designer::new(Criterion::new()).directions(1).seed(seed(0));
    let design = designer.design(&lines, Budget::Acceleration(1.0)).unwrap();
    assert_eq!(design.mask.points(), 806);
}

#[test]
fn a_design_depends_on_its_seed_and_not_on_the_threads() {
    let points = Candidates::points(grid(16, 16));
    let lines = Candidates::lines(grid(10, 8));
    let design = |candidates, strategy, seed, threads| {
        let designer = Designer::recommended(candidates, Model::Complex);
        let designer = designer.strategy(strategy).seed(seed);
        on_threads(threads, || {
            designer
                .design(candidates, Budget::Acceleration(3.0))
                .unwrap()
        })
    };
    let screened = design(&points, Strategy::Screened, seed(0), 1);
    assert_eq!(screened, design(&points, Strategy::Screened, seed(0), 3));
    assert_ne!(screened, design(&points, Strategy::Screened, seed(1), 1));
    let exhaustive = design(&lines, Strategy::Exhaustive, seed(0), 1);
    assert_eq!(exhaustive, design(&lines, Strategy::Exhaustive, seed(0), 3));
}

#[test]
fn a_smaller_budget_gives_the_start_of_the_same_order() {
    let points = Candidates::points(grid(16, 16));
    let designer = Designer::recommended(&points, Model::Real).seed(seed(0));
    let chosen = |count| {
        designer
            .design(&points, Budget::Count(count))
            .unwrap()
            .chosen
    };
    assert_eq!(chosen(23), chosen(40)[..23]);
}

#[test]
fn the_recommended_settings_are_those_of_the_manual() {
    let grid = grid(16, 16);
    let rows = [
        (Candidates::lines(grid), Model::Real, 0.85, 20, 0.2, 30),
        (Candidates::lines(grid), Model::Complex, 0.6, 20, 0.2, 30),
        (Candidates::points(grid), Model::Complex, 0.85, 10, 0.5, 60),
        (
            Candidates::radial(grid, 32),
            Model::Real,
            0.85,
            20,
            0.2,
            1000,
        ),
        (spirals(grid), Model::Real, 0.0, 20, 0.2, 1000),
    ];
    for (candidates, model, decay, directions, gap, cap) in rows {
        let criterion = Criterion::new()
            .model(model)
            .weighting(Weighting::Decay(decay));
        assert_eq!(Criterion::recommended(&candidates, model), criterion);

        let solver = Projection::new().gap(gap).max_iterations(cap);
        let spelled_out = Designer::new(criterion)
            .directions(directions)
            .solver(solver);
        let design = |designer: Designer<'_>| {
            designer
                .seed(seed(0))
                .design(&candidates, Budget::Count(6))
                .unwrap()
        };
        assert_eq!(
            design(Designer::recommended(&candidates, model)),
            design(spelled_out)
        );
    }
}

#[test]
fn progress_runs_from_the_centre_to_the_budget() {
    let reports = Mutex::new(Vec::new());
    let record = |spent, budget| reports.lock().unwrap().push((spent, budget));
    let lines = Candidates::lines(grid(16, 8));
    let designer = Designer::recommended(&lines, Model::Complex)
        .centre(2)
        .progress(&record);
    let _ = designer
        .seed(seed(0))
        .design(&lines, Budget::Count(4))
        .unwrap();
    assert_eq!(*reports.lock().unwrap(), [(2, 4), (3, 4), (4, 4)]);
}

#[test]
fn the_exhaustive_strategy_counts_the_solves_that_hit_the_cap() {
    let lines = Candidates::lines(grid(16, 16));
    let designer = Designer::new(Criterion::new().model(Model::Complex))
        .strategy(Strategy::Exhaustive)
        .directions(3)
        .solver(Projection::new().gap(1e-12).max_iterations(2))
        .seed(seed(0));
    let design = designer.centre(4).design(&lines, Budget::Count(6)).unwrap();
    assert_eq!(design.unconverged, 3 * (12 + 11));
}
