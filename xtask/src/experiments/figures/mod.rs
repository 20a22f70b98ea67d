//! One module per target. Its defaults are `xtask/experiments/TARGET.toml`.

mod ablation;
mod fig1;
mod fig10;
mod fig11;
mod fig12;
mod fig13;
mod fig14;
mod fig2;
mod fig3;
mod fig4;
mod fig5;
mod fig6;
mod fig7;
mod fig8;
mod fig9;
mod gaps;
mod prelude;
mod proxy;
mod sampling;
mod spirals;
mod table1;

use super::{Scale, Target};

macro_rules! targets {
    ($($name:ident $scale:ident $title:literal)*) => {
        &[$(Target {
            name: stringify!($name),
            title: $title,
            defaults: include_str!(concat!("../../../experiments/", stringify!($name), ".toml")),
            scale: Scale::$scale,
            prepare: $name::prepare,
        }),*]
    };
}

pub(crate) const TARGETS: &[Target] = targets! {
    fig1 Paper "Recovery against sparsity, for a good and a poor matrix"
    fig2 Paper "Phase diagram of a Gaussian matrix, with the fitted M* bound"
    fig3 Paper "The images and masks of the inpainting experiments"
    fig4 Paper "One inpainting, with wKSVD and with the M* learner"
    fig5 Paper "Inpainting quality against reconstruction sparsity"
    fig6 Quick "PSNR gained over wKSVD, by training and test image"
    fig7 Quick "Distribution of the gaps between the M* learner and wKSVD"
    fig8 Quick "The M* learner against INK-SVD"
    fig9 Paper "Sensitivity to μ and to the coherence bound"
    fig10 Paper "A spiral, and the set that greedy M* chooses"
    fig11 Paper "MR reconstructions from spirals"
    fig12 Paper "Atoms learned for compression"
    fig13 Paper "Learning from a Gaussian and from a constant start"
    fig14 Quick "Compression with K-SVD and with the M* learner"
    table1 Paper "Time to learn a dictionary"
    proxy Paper "Measured recovery against M* and against coherence"
    ablation Paper "Which part of the M* learner helps"
    sampling Quick "MRI quality against acceleration, by kind of mask"
};
