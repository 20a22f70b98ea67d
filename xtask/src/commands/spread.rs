//! Showing an estimate with its standard error.

/// As "1.2092 ± 0.0170". One sample shows no spread, so it gets none.
pub(super) fn with_error(mean: f64, std_error: f64, samples: usize, decimals: usize) -> String {
    if samples < 2 {
        return format!("{mean:.decimals$}");
    }
    format!("{mean:.decimals$} ± {std_error:.decimals$}")
}
