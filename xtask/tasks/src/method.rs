//! The `--method` of `learn` and `inpaint`.

use dictlearn::Method;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum MethodName {
    /// Least squares with descent on M* with noise
    Robust,
    /// The paper's M*-regularised learner
    Mstar,
    /// K-SVD, weighted where values are missing
    Ksvd,
    /// K-SVD with a bound on the coherence
    InkSvd,
}

impl MethodName {
    /// The method with its default settings.
    pub(crate) fn method(self) -> Method {
        match self {
            Self::Robust => Method::robust(),
            Self::Mstar => Method::mstar(),
            Self::Ksvd => Method::KSvd,
            Self::InkSvd => Method::ink_svd(),
        }
    }
}
