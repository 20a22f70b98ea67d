//! One module for each target, and those that several targets share.
//!
//! A target's module has a serde struct with the keys of `xtask/experiments/TARGET.toml`, and a
//! function `prepare` that checks them and returns the experiment. Figures and tables are numbered
//! as in Barré and d'Aspremont, *An M\* Proxy for Sparse Recovery Performance*.

mod additions;
mod columns;
mod gaps;
mod learning;
mod spirals;
mod style;

pub(super) mod ablation;
pub(super) mod fig1;
pub(super) mod fig10;
pub(super) mod fig11;
pub(super) mod fig12;
pub(super) mod fig13;
pub(super) mod fig14;
pub(super) mod fig2;
pub(super) mod fig3;
pub(super) mod fig4;
pub(super) mod fig5;
pub(super) mod fig6;
pub(super) mod fig7;
pub(super) mod fig8;
pub(super) mod fig9;
pub(super) mod proxy;
pub(super) mod sampling;
pub(super) mod table1;
