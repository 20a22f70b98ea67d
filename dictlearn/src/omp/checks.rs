//! The checks of input that real and complex coding share.

use crate::error::{Error, require_equal, require_sparsities};

/// Refuses a dictionary with no rows or no columns.
pub(super) fn require_atoms(rows: usize, cols: usize) -> Result<(), Error> {
    if rows == 0 || cols == 0 {
        return Err(Error::setting(
            "the dictionary",
            format_args!("{rows}×{cols}"),
            "at least 1×1",
        ));
    }
    Ok(())
}

pub(super) fn require_coding_settings(
    (atom_length, signal_length): (usize, usize),
    sparsities: &[usize],
    residual_norm: f64,
) -> Result<(), Error> {
    require_equal(
        "the lengths of the atoms and of the signals",
        atom_length,
        signal_length,
    )?;
    require_sparsities(sparsities)?;
    if residual_norm.is_nan() || residual_norm < 0.0 {
        return Err(Error::setting(
            "the residual norm",
            residual_norm,
            "at least 0",
        ));
    }
    Ok(())
}
