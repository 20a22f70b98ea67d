//! The three ways to state noise: a level, a ratio ρ, and the σ of the section.
//!
//! A signal with k equal nonzeros in the ℓ₁ ball has length 1/√k, so its measurements have a length
//! of about c/√k, where c is the root mean square length of a column. Noise at the level ε of those
//! has the length σ = ε c/√k. The ratio is that level for the flattest signal, with k = n, and so
//! σ = ρ c/√n and ρ = ε √(n/k).

use lp_cheb::noisy::Sensing;

/// The noise ratio that suits signals with `sparsity` nonzeros in `cols`, if the noise is `level`
/// times as long as their measurements: `level` × √(`cols` / `sparsity`).
pub fn noise_ratio(level: f64, sparsity: usize, cols: usize) -> f64 {
    level * (cols as f64 / sparsity as f64).sqrt()
}

/// The level of noise that `ratio` stands for at this sparsity. It inverts [`noise_ratio`].
pub fn noise_level(ratio: f64, sparsity: usize, cols: usize) -> f64 {
    ratio * (sparsity as f64 / cols as f64).sqrt()
}

/// The σ at a noise ratio of 1.
pub(crate) fn unit_sigma(sensing: &Sensing<'_>) -> f64 {
    let (_, cols) = sensing.shape();
    sensing.column_length() / (cols as f64).sqrt()
}
