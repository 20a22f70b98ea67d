//! The colours and labels that figures share. A style is an index that picks a colour and a marker.

pub(super) const BLUE: usize = 0;
pub(super) const VERMILION: usize = 1;
pub(super) const GREEN: usize = 2;
pub(super) const PURPLE: usize = 3;
pub(super) const ORANGE: usize = 4;
pub(super) const SKY_BLUE: usize = 5;
pub(super) const BLACK: usize = 6;

/// For a series whose colours come from the chart's ramp.
pub(super) const FROM_RAMP: usize = 0;

pub(super) const K_AXIS: &str = "Reconstruction sparsity k (atoms per patch)";
pub(super) const PSNR_AXIS: &str = "PSNR (dB)";

/// How a learner appears in tables and pictures, which is the same from figure to figure.
#[derive(Clone, Copy)]
pub(super) struct Method {
    /// In the CSV and JSON files.
    pub(super) name: &'static str,
    /// In the figure.
    pub(super) label: &'static str,
    pub(super) style: usize,
}

impl Method {
    pub(super) const KSVD: Self = Self {
        name: "ksvd",
        label: "K-SVD",
        style: VERMILION,
    };
    /// K-SVD on damaged images.
    pub(super) const WKSVD: Self = Self {
        name: "wksvd",
        label: "wKSVD",
        style: VERMILION,
    };
    pub(super) const INK_SVD: Self = Self {
        name: "ink_svd",
        label: "INK-SVD",
        style: GREEN,
    };
    pub(super) const MSTAR: Self = Self {
        name: "mstar",
        label: "M* learner",
        style: BLUE,
    };
    pub(super) const ROBUST: Self = Self {
        name: "robust",
        label: "robust learner",
        style: BLACK,
    };
    pub(super) const ATOM_NOISE: Self = Self {
        name: "atom_noise",
        label: "noise on the atoms",
        style: ORANGE,
    };
    pub(super) const TIGHT_FRAME: Self = Self {
        name: "tight_frame",
        label: "pull to a tight frame",
        style: SKY_BLUE,
    };
}

/// `text` with the minus sign of print in place of each hyphen.
pub(super) fn with_minus_signs(text: &str) -> String {
    text.replace('-', "−")
}
