//! No result may rest on `faer`'s global thread setting, which a dependent can change.
//!
//! Once that setting is disabled, any call that reads it panics. It belongs to the process, so this
//! test has an executable of its own.

use mstar_core::lp_cheb::matrix_free::{Projection, Scs};
use mstar_core::lp_cheb::noisy::Sensing;
use mstar_core::{
    DenseSection, Estimator, NoiseCheck, Recovery, RowDesigner, SectionSettings, Solver, Workspace,
    Yardstick, coherence, complex_coherence, faer, gaussian, matrix_gradient, null_basis_gradient,
};
use test_support::{gaussian_matrix, normals};

#[test]
fn nothing_reads_the_global_thread_setting() {
    faer::disable_global_parallelism();
    let a = gaussian_matrix(20, 50, 0);
    let weights = [2.0; 50];
    for solver in [
        Solver::Simplex,
        Solver::Projection(Projection::new()),
        Solver::Scs(Scs::new()),
    ] {
        let section = DenseSection::weighted(a.as_ref(), &weights, solver).unwrap();
        let estimate = Estimator::new()
            .samples(2)
            .estimate_section(&section)
            .unwrap();
        assert!(estimate.mean > 0.0);
    }
    let workspace = &mut Workspace::new();
    assert!(matrix_gradient(a.as_ref(), &normals(50, 1), workspace).is_ok());
    assert!(null_basis_gradient(a.transpose(), &normals(20, 1), workspace).is_ok());
    assert!(Recovery::new().trials(2).curve(a.as_ref()).is_ok());
    assert!(gaussian::mstar(3, 6).is_ok());
    assert!(coherence(a.as_ref()) < 1.0);

    let c = faer::Mat::from_fn(6, 25, |i, j| faer::c64::new(a[(i, j)], a[(i, 25 + j)]));
    assert!(complex_coherence(c.as_ref()) < 1.0);
    let estimator = Estimator::new().samples(2);
    for sensing in [Sensing::dense(a.as_ref()), Sensing::complex(c.as_ref())] {
        let sensing = sensing.unwrap();
        let settings = SectionSettings::new(&sensing);
        let section = settings.prepare().unwrap();
        let plain = estimator.estimate_section(&section).unwrap();
        assert!(NoiseCheck::new(&section, &plain, estimator).is_ok());
        assert!(Yardstick::of(&section).unwrap().mstar(2).is_ok());

        let noisy = settings.noise_ratio(0.5);
        assert!(noisy.prepare().unwrap().conditioning().is_ok());
        let gradient = estimator.gradient(&noisy).unwrap();
        assert!(gradient.to_complex_matrix().norm_max() > 0.0);

        let designer = RowDesigner::new(&sensing).unwrap().effort(0.01);
        assert!(designer.prepare(3).unwrap().design().is_ok());

        let recovery = Recovery::new().trials(2);
        assert!(recovery.curve_of(&sensing).is_ok());
        assert!(recovery.noisy_error(&sensing, 2, 0.05).is_ok());
    }
}
