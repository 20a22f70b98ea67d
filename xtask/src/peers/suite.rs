//! The list of benchmark suites. The crate `mstar-peers` compiles this file too.

/// The suites, in the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Suite {
    /// M* samples against SPAMS, and with noise against FISTA and Clarabel
    Samples,
    /// M* samples and basis pursuit against HiGHS, Clarabel and OSQP
    Lp,
    /// Exact and noisy recovery against SPAMS, scikit-learn, skglm and SPGL1
    Recovery,
    /// OMP against SPAMS and scikit-learn
    Omp,
    /// The M* learner against NumPy and SPAMS
    Learner,
    /// MRI iterations against their FFTs, our SCS and SPGL1
    Operators,
    /// Each kernel's share of the processor's peak or bandwidth
    Machine,
    /// Two threads against one
    Threads,
    /// The Python package's code and recover against SPAMS
    Package,
    /// M* to a standard error of 0.1% against the first release, which git must have
    Precision,
    /// Large dense matrices against HiGHS
    Large,
    /// Time and memory of whole commands with ten times the data
    Scale,
    /// The projection solver against the SCS library
    Scs,
    /// Screened against exhaustive greedy design
    Greedy,
    /// Chosen rows against random ones, PySensors and the cake-cutting order
    Rows,
    /// Inpainting against scikit-image and OpenCV
    Inpainting,
    /// Reconstruction of the measured scans in --scans against BART, which must be installed
    Scans,
    /// Designs for the coils of the scans in --scans against the usual masks, also under BART
    Designs,
    /// How well M* with coils ranks masks on the brains in --scans
    Ranking,
    /// The wavelet decoder against BART, on simulated scans
    Bart,
    /// One-coil designs against the usual ones, also under BART
    Masks,
}
