//! The sparse matrices that `scipy.sparse.save_npz` writes.
//!
//! The archive has the arrays `format`, `shape` and `data`, and those that place the data:
//!
//! | Format | Arrays | Entry `data[k]` lies |
//! |---|---|---|
//! | `coo` | `row`, `col`; or both in `coords` | at `row[k]`, `col[k]` |
//! | `csr` | `indptr`, `indices` | in column `indices[k]` of the row i with `indptr[i]` ≤ k < `indptr[i + 1]` |
//! | `csc` | the same | as in `csr`, with rows and columns exchanged |
//! | `bsr` | the same | as in `csr`, but it is a block, and the indices count blocks |
//! | `dia` | `offsets` | along a diagonal: `data[k, j]` is in column j and row j − `offsets[k]` |

use super::archive::Archive;
use crate::array::Array;
use crate::error::Error;
use crate::memory::reserved;
use crate::npy;
use crate::sparse::{SparseBuilder, SparseMatrix, damaged, expand_starts, index_below};

/// The arrays that every format has.
const COMMON_NAMES: [&str; 3] = ["format", "data", "shape"];

pub(super) fn is_sparse(archive: &Archive<'_>) -> bool {
    COMMON_NAMES.iter().all(|name| archive.has(name))
}

/// A sparse vector becomes one column.
pub(super) fn decode(archive: &mut Archive<'_>) -> Result<SparseMatrix, Error> {
    let format = npy::decode_word(&archive.file("format")?)?;
    let sides = read_indices(archive, "shape")?;
    let side = |length| index_below(usize::MAX, length);
    let (rows, cols) = match sides[..] {
        [rows] => (side(rows)?, 1),
        [rows, cols] => (side(rows)?, side(cols)?),
        _ => {
            return Err(Error::unsupported(format!(
                "the sparse array has {} axes; reshape it to a matrix",
                sides.len()
            )));
        }
    };
    let is_vector = sides.len() == 1;

    let data = read(archive, "data")?;
    let is_complex = data.imaginary().is_some();
    let mut matrix = Matrix {
        builder: SparseBuilder::new((rows, cols), is_complex, data.element())?,
        rows,
        cols,
        data,
    };
    match format.as_str() {
        "coo" => matrix.read_coordinates(archive, is_vector)?,
        // SciPy stores a vector as one compressed row, which is one compressed column here.
        "csr" if is_vector => matrix.read_columns(archive)?,
        "csr" => matrix.read_rows(archive)?,
        "csc" => matrix.read_columns(archive)?,
        "bsr" => matrix.read_blocks(archive)?,
        "dia" => matrix.read_diagonals(archive)?,
        _ => {
            return Err(Error::unsupported(format!(
                "the sparse format {format:?} is not read; save the matrix's .tocsr()"
            )));
        }
    }
    Ok(matrix.builder.finish())
}

/// The arrays of a matrix of zeros are empty.
fn read(archive: &mut Archive<'_>, name: &str) -> Result<Array, Error> {
    if !archive.has(name) {
        return Err(damaged(format!("it has no array \"{name}\"")));
    }
    npy::decode_even_if_empty(&archive.file(name)?)
}

fn read_indices(archive: &mut Archive<'_>, name: &str) -> Result<Vec<f64>, Error> {
    Ok(read(archive, name)?.into_real())
}

/// As [`read_indices`], for an array that must have `len` entries.
fn read_exactly(archive: &mut Archive<'_>, name: &str, len: usize) -> Result<Vec<f64>, Error> {
    let indices = read_indices(archive, name)?;
    if indices.len() != len {
        return Err(damaged(format!(
            "\"{name}\" has {} entries, but must have {len}",
            indices.len()
        )));
    }
    Ok(indices)
}

/// The row and column of each of up to `capacity` entries that are stored as compressed rows.
fn read_compressed(
    archive: &mut Archive<'_>,
    (rows, cols): (usize, usize),
    capacity: usize,
) -> Result<Vec<(usize, usize)>, Error> {
    let starts = read_exactly(archive, "indptr", rows + 1)?;
    let indices = read_exactly(archive, "indices", capacity)?;
    let mut places = reserved(capacity)?;
    for (row, index) in std::iter::zip(expand_starts(&starts, capacity)?, indices) {
        places.push((row, index_below(cols, index)?));
    }
    Ok(places)
}

/// The stored values, and the matrix in which they are placed.
struct Matrix {
    builder: SparseBuilder,
    rows: usize,
    cols: usize,
    data: Array,
}

impl Matrix {
    fn read_coordinates(
        &mut self,
        archive: &mut Archive<'_>,
        is_vector: bool,
    ) -> Result<(), Error> {
        let [count] = self.data_shape()?;
        let (rows, cols) = if is_vector {
            (read_exactly(archive, "coords", count)?, vec![0.0; count])
        } else if archive.has("coords") {
            let mut rows = read_exactly(archive, "coords", 2 * count)?;
            let cols = rows.split_off(count);
            (rows, cols)
        } else {
            let rows = read_exactly(archive, "row", count)?;
            let cols = read_exactly(archive, "col", count)?;
            (rows, cols)
        };
        for entry in 0..count {
            let row = index_below(self.rows, rows[entry])?;
            let col = index_below(self.cols, cols[entry])?;
            self.place(entry, row, col)?;
        }
        Ok(())
    }

    fn read_rows(&mut self, archive: &mut Archive<'_>) -> Result<(), Error> {
        let [count] = self.data_shape()?;
        let places = read_compressed(archive, (self.rows, self.cols), count)?;
        for (entry, (row, col)) in places.into_iter().enumerate() {
            self.place(entry, row, col)?;
        }
        Ok(())
    }

    fn read_columns(&mut self, archive: &mut Archive<'_>) -> Result<(), Error> {
        let [count] = self.data_shape()?;
        let places = read_compressed(archive, (self.cols, self.rows), count)?;
        for (entry, (col, row)) in places.into_iter().enumerate() {
            self.place(entry, row, col)?;
        }
        Ok(())
    }

    fn read_blocks(&mut self, archive: &mut Archive<'_>) -> Result<(), Error> {
        let [count, height, width] = self.data_shape()?;
        // No side is 0, so none is a multiple of an empty block's.
        if !self.rows.is_multiple_of(height) || !self.cols.is_multiple_of(width) {
            return Err(damaged(format!(
                "blocks of {height}×{width} do not tile {}×{}",
                self.rows, self.cols
            )));
        }
        let grid = (self.rows / height, self.cols / width);
        let places = read_compressed(archive, grid, count)?;
        for (block, (block_row, block_col)) in places.into_iter().enumerate() {
            for row in 0..height {
                for col in 0..width {
                    let entry = (block * height + row) * width + col;
                    self.place(entry, block_row * height + row, block_col * width + col)?;
                }
            }
        }
        Ok(())
    }

    /// What a diagonal holds outside the matrix is padding.
    fn read_diagonals(&mut self, archive: &mut Archive<'_>) -> Result<(), Error> {
        let [count, length] = self.data_shape()?;
        let offsets = read_exactly(archive, "offsets", count)?;
        for (diagonal, offset) in offsets.into_iter().enumerate() {
            if offset.fract() != 0.0 {
                return Err(damaged(format!("a diagonal has the offset {offset}")));
            }
            for col in 0..length.min(self.cols) {
                let row = col as f64 - offset;
                if (0.0..self.rows as f64).contains(&row) {
                    self.place(diagonal * length + col, row as usize, col)?;
                }
            }
        }
        Ok(())
    }

    fn data_shape<const AXES: usize>(&self) -> Result<[usize; AXES], Error> {
        let shape = self.data.shape();
        shape.try_into().map_err(|_| {
            damaged(format!(
                "\"data\" has {} axes, but must have {AXES}",
                shape.len()
            ))
        })
    }

    /// Adds the value at position `entry` of the data to the matrix.
    fn place(&mut self, entry: usize, row: usize, col: usize) -> Result<(), Error> {
        self.builder.add(row, col, self.data.value(entry))
    }
}
