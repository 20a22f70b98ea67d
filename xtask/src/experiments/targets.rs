//! The list of targets.

use anyhow::{Result, bail};

use super::experiment::Experiment;
use super::figures;
use super::settings::{Scale, Setup};

/// Something that `mstar reproduce` can make.
pub(crate) struct Target {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// The text of `xtask/experiments/NAME.toml`.
    pub(crate) defaults: &'static str,
    /// The scale at which it runs unless the user names one.
    pub(crate) scale: Scale,
    /// Checks the settings and loads the images, without any long work.
    pub(super) prepare: fn(&Setup<'_>) -> Result<Box<dyn Experiment>>,
}

impl Target {
    pub(crate) fn named(name: &str) -> Result<&'static Self> {
        match TARGETS.iter().find(|target| target.name == name) {
            Some(target) => Ok(target),
            None => bail!("there is no target \"{name}\"; `mstar list` names them"),
        }
    }
}

/// The target whose module and TOML file are both called `$name`.
macro_rules! target {
    ($name:ident, $scale:expr, $title:literal) => {
        Target {
            name: stringify!($name),
            title: $title,
            defaults: include_str!(concat!("../../experiments/", stringify!($name), ".toml")),
            scale: $scale,
            prepare: figures::$name::prepare,
        }
    };
}

/// Every target, in the order in which they are listed and run.
pub(crate) const TARGETS: &[Target] = &[
    target!(
        fig1,
        Scale::Paper,
        "Recovery against sparsity, for a good and a poor matrix"
    ),
    target!(
        fig2,
        Scale::Paper,
        "Phase diagram of a Gaussian matrix, with the fitted M* bound"
    ),
    target!(
        fig3,
        Scale::Paper,
        "The images and masks of the inpainting experiments"
    ),
    target!(
        fig4,
        Scale::Paper,
        "One inpainting, with wKSVD and with the M* learner"
    ),
    target!(
        fig5,
        Scale::Paper,
        "Inpainting quality against reconstruction sparsity"
    ),
    target!(
        fig6,
        Scale::Quick,
        "PSNR gained over wKSVD, by training and test image"
    ),
    target!(
        fig7,
        Scale::Quick,
        "Distribution of the gaps between the M* learner and wKSVD"
    ),
    target!(fig8, Scale::Quick, "The M* learner against INK-SVD"),
    target!(
        fig9,
        Scale::Paper,
        "Sensitivity to μ and to the coherence bound"
    ),
    target!(
        fig10,
        Scale::Paper,
        "A spiral, and the set that greedy M* chooses"
    ),
    target!(fig11, Scale::Paper, "MR reconstructions from spirals"),
    target!(fig12, Scale::Paper, "Atoms learned for compression"),
    target!(
        fig13,
        Scale::Paper,
        "Learning from a Gaussian and from a constant start"
    ),
    target!(
        fig14,
        Scale::Quick,
        "Compression with K-SVD and with the M* learner"
    ),
    target!(table1, Scale::Paper, "Time to learn a dictionary"),
    target!(
        proxy,
        Scale::Paper,
        "Exact and noisy recovery against M* and coherence"
    ),
    target!(ablation, Scale::Paper, "Which part of the M* learner helps"),
    target!(
        sampling,
        Scale::Quick,
        "MRI quality against acceleration, by kind of mask"
    ),
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiments::library::Library;
    use crate::experiments::settings::Overrides;

    fn prepare(target: &Target, values: &toml::Table) -> Result<()> {
        let library = Library::new(None)?;
        (target.prepare)(&Setup::new(0, values, &library))?;
        Ok(())
    }

    fn defaults(target: &Target, scale: Scale) -> toml::Table {
        let library = Library::new(None).unwrap();
        Overrides::default().resolve(target.defaults, scale, &library)
    }

    /// The defaults with images that load quickly.
    fn small_defaults(target: &Target) -> toml::Table {
        let mut values = defaults(target, Scale::Quick);
        if let Some(size) = values.get_mut("size") {
            *size = 16.into();
        }
        values
    }

    #[test]
    fn the_defaults_of_every_target_pass_its_checks_at_both_scales() {
        for target in TARGETS {
            for scale in [Scale::Quick, Scale::Paper] {
                prepare(target, &defaults(target, scale)).expect(target.name);
            }
        }
    }

    #[test]
    fn every_target_refuses_a_key_that_it_does_not_read() {
        for target in TARGETS {
            let mut values = small_defaults(target);
            values.insert("stray".into(), 1.into());
            let message = format!("{:#}", prepare(target, &values).unwrap_err());
            assert!(message.contains("stray"), "{}: {message}", target.name);
        }
    }

    #[test]
    fn every_key_of_every_target_is_checked_before_any_work() {
        for target in TARGETS {
            let good = small_defaults(target);
            for key in good.keys() {
                let mut values = good.clone();
                values[key] = (-7.5).into();
                let Err(error) = prepare(target, &values) else {
                    panic!("{} accepts {key} = -7.5", target.name);
                };
                let message = format!("{error:#}");
                let expected = format!("{key} is -7.5, but must be ");
                assert!(message.starts_with(&expected), "{}: {message}", target.name);
            }
        }
    }
}
