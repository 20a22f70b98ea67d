//! The size of an array, and the order of its values in memory.

use crate::error::Error;

/// The most entries of an array that is read: 1 GiB in double precision.
pub(crate) const MAX_ENTRIES: usize = 1 << 27;

/// The number of entries of an array of this shape, if the readers accept it.
///
/// # Errors
///
/// [`Error::EmptyArray`] if there are none, and [`Error::ArrayTooLarge`] above 2²⁷.
pub fn checked_len(shape: &[usize]) -> Result<usize, Error> {
    let len = saturating_len(shape);
    if len == 0 {
        return Err(Error::EmptyArray {
            shape: shape.to_vec(),
        });
    }
    if len > MAX_ENTRIES {
        return Err(Error::ArrayTooLarge {
            shape: shape.to_vec(),
            limit: MAX_ENTRIES,
        });
    }
    Ok(len)
}

/// The number of entries, or `usize::MAX` if that overflows.
pub(crate) fn saturating_len(shape: &[usize]) -> usize {
    shape.iter().copied().fold(1, usize::saturating_mul)
}

/// The lengths of the axes that are longer than 1.
pub(crate) fn squeezed(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&side| side > 1).collect()
}

/// Zeros, or an error where `vec!` would abort for want of memory.
pub(crate) fn zeros(len: usize) -> Result<Vec<f64>, Error> {
    let mut values = Vec::new();
    if values.try_reserve_exact(len).is_err() {
        return Err(Error::OutOfMemory {
            bytes: len.saturating_mul(size_of::<f64>()),
        });
    }
    values.resize(len, 0.0);
    Ok(values)
}

/// Reorders `values` from the first index running fastest to the last index running fastest.
pub(crate) fn to_row_major<T: Copy>(values: Vec<T>, shape: &[usize]) -> Vec<T> {
    let sides = squeezed(shape);
    (0..values.len())
        .map(|position| values[column_major_position(position, &sides)])
        .collect()
}

/// The inverse of [`to_row_major`].
pub(crate) fn to_column_major<T: Copy>(values: Vec<T>, shape: &[usize]) -> Vec<T> {
    let reversed: Vec<usize> = shape.iter().rev().copied().collect();
    to_row_major(values, &reversed)
}

/// Where column-major order keeps the entry at `row_major_position`.
fn column_major_position(row_major_position: usize, sides: &[usize]) -> usize {
    let mut remaining = row_major_position;
    let mut position = 0;
    for &side in sides.iter().rev() {
        let index = remaining % side;
        remaining /= side;
        position = position * side + index;
    }
    position
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_exact_and_a_product_cannot_wrap_below_it() {
        assert_eq!(checked_len(&[]).unwrap(), 1);
        assert_eq!(checked_len(&[1 << 13, 1 << 14]).unwrap(), 1 << 27);
        for shape in [&[(1 << 27) + 1][..], &[usize::MAX / 2 + 2, 2]] {
            assert!(matches!(
                checked_len(shape),
                Err(Error::ArrayTooLarge { .. })
            ));
        }
        assert_eq!(
            checked_len(&[3, 0]).unwrap_err().to_string(),
            "the array is empty, with shape 3×0"
        );
    }

    #[test]
    fn an_impossible_allocation_is_an_error() {
        assert!(matches!(
            zeros(usize::MAX / 8),
            Err(Error::OutOfMemory { .. })
        ));
    }

    #[test]
    fn both_orders_agree_with_nested_loops() {
        let mut row_major = Vec::new();
        let mut column_major = vec![[0; 3]; 24];
        for i in 0..2 {
            for j in 0..3 {
                for k in 0..4 {
                    row_major.push([i, j, k]);
                    column_major[i + 2 * j + 6 * k] = [i, j, k];
                }
            }
        }
        let shape = [2, 1, 3, 4];
        assert_eq!(to_row_major(column_major.clone(), &shape), row_major);
        assert_eq!(to_column_major(row_major, &shape), column_major);
    }
}
