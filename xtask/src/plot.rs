//! What the program adds to `mstar-charts`: figure files, and the picture of a dictionary.

use std::path::Path;

use anyhow::Result;
use faer::MatRef;
use imaging::Plane;
use mstar_charts::Figure;
use mstar_tasks::memory::Need;

use crate::files::write_file;

/// The canvas of the largest figure, with its fonts and its pictures at their usual size.
const DRAWING_BYTES: usize = 64 << 20;

const WHITE: f64 = 255.0;
const MID_GREY: f64 = WHITE / 2.0;

/// Writes the figure to each path: as SVG if its extension says so, and otherwise as PNG.
pub(crate) fn write_figure(figure: &Figure, paths: &[&Path]) -> Result<()> {
    Need::bytes(&[DRAWING_BYTES]).require("drawing", "raise the limit on memory")?;
    for path in paths {
        let extension = path.extension().unwrap_or_default();
        let bytes = if extension.eq_ignore_ascii_case("svg") {
            figure.svg()?.into_bytes()
        } else {
            figure.png()?
        };
        write_file(path, &bytes)?;
    }
    Ok(())
}

/// The atoms of `dictionary` as square tiles with white lines between them. Zero is mid-grey, and
/// each atom's largest entry is black or white.
pub(crate) fn atom_sheet(dictionary: MatRef<'_, f64>) -> Plane {
    let atoms = dictionary.ncols();
    let side = dictionary.nrows().isqrt();
    let pitch = side + 1;
    let tiles_across = (atoms as f64).sqrt().ceil() as usize;
    let tiles_down = atoms.div_ceil(tiles_across);
    let peaks: Vec<f64> = dictionary
        .col_iter()
        .map(|atom| atom.norm_max().max(f64::MIN_POSITIVE))
        .collect();

    let height = tiles_down * pitch + 1;
    let width = tiles_across * pitch + 1;
    Plane::from_fn(height, width, |row, col| {
        let atom = row / pitch * tiles_across + col / pitch;
        let on_line = row % pitch == 0 || col % pitch == 0;
        if on_line || atom >= atoms {
            return WHITE;
        }
        let entry = (row % pitch - 1) * side + (col % pitch - 1);
        MID_GREY * (1.0 + dictionary[(entry, atom)] / peaks[atom])
    })
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    #[test]
    fn atoms_are_tiles_read_by_rows_and_scaled_by_their_peaks() {
        let atoms = mat![
            [2.0, -2.0, 0.0, 1.0],
            [0.0, 0.0, 0.0, 0.0],
            [-9.0, 0.0, 0.0, 0.0]
        ];
        let sheet = atom_sheet(atoms.transpose());
        assert_eq!(sheet.size(), (7, 7));
        let tile = |row, col| sheet.crop((row, col), (2, 2)).unwrap().values().to_vec();
        assert_eq!(tile(1, 1), [255.0, 0.0, 127.5, 191.25]);
        assert_eq!(tile(1, 4), [127.5; 4]);
        assert_eq!(tile(4, 1), [0.0, 127.5, 127.5, 127.5]);
        assert_eq!(tile(4, 4), [255.0; 4]);
    }
}
