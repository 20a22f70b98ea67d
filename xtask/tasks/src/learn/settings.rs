//! The options of `learn`.

use dictlearn::{Alternation, Method, Penalty};
use faer::MatRef;

use crate::error::{Result, refuse};
use crate::holes::HoleOptions;
use crate::matrix::MAX_ATOMS;
use crate::method::MethodName;
use crate::parse::{MAX_COUNT, MAX_REPEATS, non_negative, positive, up_to};

/// The default number of atoms for patches of this side is [`MAX_ATOMS`].
const MAX_PATCH_SIDE: usize = 64;

// The paper's inpainting settings, which `--help` shows.
const DEFAULT_PATCH_SIDE: usize = 8;
const DEFAULT_SPARSITY: usize = 5;
const DEFAULT_ITERATIONS: usize = 50;

/// The options of `learn`.
#[derive(clap::Args)]
pub struct Settings {
    #[command(flatten)]
    pub(super) holes: HoleOptions,

    /// How the dictionary is updated [default: robust; mstar with --mu or --signals, but ksvd
    /// if there are no more atoms than a signal has values]
    #[arg(long)]
    method: Option<MethodName>,

    /// [default: as many as --start has, or twice the length of a signal]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_ATOMS))]
    pub(super) atoms: Option<usize>,

    /// The side of a patch, in pixels [default: as in --start, or 8]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_PATCH_SIDE))]
    pub(super) patch: Option<usize>,

    /// Random patches, shared equally by the images [default: 150 per atom]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COUNT))]
    pub(super) patches: Option<usize>,

    /// Atoms per signal while learning
    #[arg(long, value_name = "N", value_parser = up_to(MAX_ATOMS))]
    #[arg(default_value_t = DEFAULT_SPARSITY)]
    pub(super) sparsity: usize,

    /// Rounds of coding and updating
    #[arg(long, value_name = "N", value_parser = up_to(MAX_REPEATS))]
    #[arg(default_value_t = DEFAULT_ITERATIONS)]
    pub(super) iterations: usize,

    /// The M* learner's μ, as a share of the data's energy [default: 0.005]
    #[arg(long, value_name = "SHARE", value_parser = non_negative)]
    mu: Option<f64>,

    /// INK-SVD's bound on the coherence [default: 0.8]
    #[arg(long, value_name = "BOUND", value_parser = positive)]
    coherence: Option<f64>,
}

impl Settings {
    /// The method, with `--mu` or `--coherence` applied.
    pub(super) fn method(&self, from_patches: bool, has_null_space: bool) -> Result<Method> {
        let default = if self.mu.is_some() {
            MethodName::Mstar
        } else if from_patches {
            // The robust learner's steps are tuned for patches of images.
            MethodName::Robust
        } else if has_null_space {
            MethodName::Mstar
        } else {
            MethodName::Ksvd
        };
        match (self.method.unwrap_or(default), self.mu, self.coherence) {
            (name, None, None) => Ok(name.method()),
            (MethodName::Mstar, Some(mu), None) => {
                Ok(Method::Mstar(Penalty::Relative(mu), Alternation::new()))
            }
            (MethodName::InkSvd, None, Some(bound)) => Ok(Method::InkSvd(bound)),
            _ => refuse!("--mu needs --method mstar, and --coherence needs --method ink-svd"),
        }
    }

    /// The side of a patch, given the dictionary of `--start` if there is one.
    pub(super) fn patch_side(&self, start: Option<MatRef<'_, f64>>) -> usize {
        let of_start = start.map(|start| start.nrows().isqrt());
        self.patch.or(of_start).unwrap_or(DEFAULT_PATCH_SIDE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::parse;

    fn method(options: &str) -> Option<Method> {
        let settings: Settings = parse(options);
        settings.method(true, true).ok()
    }

    #[test]
    fn the_defaults_in_the_help_are_the_librarys() {
        assert_eq!(method(""), Some(Method::robust()));
        assert_eq!(method("--method mstar"), method("--mu 0.005"));
        assert_eq!(method("--method ink-svd"), Some(Method::InkSvd(0.8)));
    }

    #[test]
    fn signals_get_the_papers_learner_only_where_mstar_is_defined() {
        let settings: Settings = parse("");
        assert_eq!(settings.method(false, true).unwrap(), Method::mstar());
        assert_eq!(settings.method(false, false).unwrap(), Method::KSvd);
    }

    #[test]
    fn each_setting_goes_to_its_own_method() {
        assert_eq!(method("--method ksvd"), Some(Method::KSvd));
        assert_eq!(
            method("--mu 0.1"),
            Some(Method::Mstar(Penalty::Relative(0.1), Alternation::new()))
        );
        assert_eq!(
            method("--method ink-svd --coherence 0.5"),
            Some(Method::InkSvd(0.5))
        );
    }

    #[test]
    fn a_setting_of_another_method_is_refused() {
        assert_eq!(method("--coherence 0.5"), None);
        assert_eq!(method("--method ksvd --mu 0.1"), None);
        assert_eq!(method("--method robust --mu 0.1"), None);
        assert_eq!(method("--method ink-svd --coherence 0.5 --mu 0.1"), None);
    }
}
