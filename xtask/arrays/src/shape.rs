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

/// Reorders `values` from the first index running fastest to the last index running fastest.
pub(crate) fn to_row_major<T: Copy>(values: Vec<T>, shape: &[usize]) -> Vec<T> {
    let stored: Vec<usize> = shape.iter().rev().copied().collect();
    let order: Vec<usize> = (0..shape.len()).rev().collect();
    permuted(values, &stored, &order)
}

/// The inverse of [`to_row_major`].
pub(crate) fn to_column_major<T: Copy>(values: Vec<T>, shape: &[usize]) -> Vec<T> {
    let reversed: Vec<usize> = shape.iter().rev().copied().collect();
    to_row_major(values, &reversed)
}

/// The distance between neighbours along each axis of a row-major array.
pub(crate) fn strides(shape: &[usize]) -> Vec<usize> {
    let mut strides = vec![1; shape.len()];
    for axis in (1..shape.len()).rev() {
        strides[axis - 1] = strides[axis] * shape[axis];
    }
    strides
}

/// The row-major array whose axis `i` is axis `order[i]` of `values`, like NumPy's `transpose`.
pub(crate) fn permuted<T: Copy>(values: Vec<T>, shape: &[usize], order: &[usize]) -> Vec<T> {
    let order: Vec<usize> = order
        .iter()
        .copied()
        .filter(|&axis| shape[axis] > 1)
        .collect();
    if values.is_empty() || order.is_sorted() {
        return values;
    }
    let strides = strides(shape);
    let (sides, steps): (Vec<_>, Vec<_>) = order.iter().map(|&i| (shape[i], strides[i])).unzip();
    let last = order.len() - 1;
    let mut result = Vec::with_capacity(values.len());
    for_each_offset(&sides[..last], &steps[..last], |start| {
        result.extend((0..sides[last]).map(|index| values[start + index * steps[last]]));
    });
    result
}

/// Visits the sum of index × step over the axes, for all indices in row-major order. No side is 0.
pub(crate) fn for_each_offset(sides: &[usize], steps: &[usize], mut visit: impl FnMut(usize)) {
    let mut indices = vec![0; sides.len()];
    let mut offset = 0;
    loop {
        visit(offset);
        let Some(axis) = (0..sides.len()).rfind(|&axis| indices[axis] + 1 < sides[axis]) else {
            return;
        };
        for later in axis + 1..sides.len() {
            offset -= indices[later] * steps[later];
            indices[later] = 0;
        }
        indices[axis] += 1;
        offset += steps[axis];
    }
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
