//! One level of the Haar transform on even sides, in a single pass.

use lp_cheb::dispatch;

use super::Level;

/// The 2×2 Haar step, which is its own inverse.
#[inline(always)]
fn butterfly([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    let (sum_top, diff_top, sum_bottom, diff_bottom) = (a + b, a - b, c + d, c - d);
    [
        0.5 * (sum_top + sum_bottom),
        0.5 * (diff_top + diff_bottom),
        0.5 * (sum_top - sum_bottom),
        0.5 * (diff_top - diff_bottom),
    ]
}

/// Writes the four bands of the packed image `from` into the corner of `to`.
pub(super) fn split(level: Level, from: &[f64], to: &mut [f64]) {
    let Level { height, width, stride } = level;
    let (upper, lower) = to.split_at_mut(height / 2 * stride);
    for (rows, (upper, lower)) in from[..height * width]
        .chunks_exact(2 * width)
        .zip(upper.chunks_mut(stride).zip(lower.chunks_mut(stride)))
    {
        let (top, bottom) = (rows[..width].as_chunks::<2>().0, rows[width..].as_chunks::<2>().0);
        let ((coarse, across), (down, diagonal)) =
            (upper[..width].split_at_mut(width / 2), lower[..width].split_at_mut(width / 2));
        dispatch!(|_simd| split_row(top, bottom, coarse, across, down, diagonal));
    }
}

// Separate slice arguments tell the compiler that nothing overlaps, so it vectorises the loop.
#[inline(always)]
fn split_row(
    top: &[[f64; 2]],
    bottom: &[[f64; 2]],
    coarse: &mut [f64],
    across: &mut [f64],
    down: &mut [f64],
    diagonal: &mut [f64],
) {
    let bands = coarse.iter_mut().zip(across).zip(down.iter_mut().zip(diagonal));
    for ((&[a, b], &[c, d]), ((coarse, across), (down, diagonal))) in top.iter().zip(bottom).zip(bands) {
        [*coarse, *across, *down, *diagonal] = butterfly([a, b, c, d]);
    }
}

/// Writes the packed image whose coarse band is the packed `coarse`, with details from `bands`.
pub(super) fn merge(level: Level, coarse: &[f64], bands: &[f64], to: &mut [f64]) {
    let Level { height, width, stride } = level;
    let half = width / 2;
    for (index, rows) in to[..height * width].chunks_exact_mut(2 * width).enumerate() {
        let (top, bottom) = rows.split_at_mut(width);
        let (top, bottom) = (top.as_chunks_mut::<2>().0, bottom.as_chunks_mut::<2>().0);
        let (coarse, across) = (&coarse[index * half..][..half], &bands[index * stride + half..][..half]);
        let (down, diagonal) = bands[(height / 2 + index) * stride..][..width].split_at(half);
        dispatch!(|_simd| merge_row(top, bottom, [coarse, across, down, diagonal]));
    }
}

#[inline(always)]
fn merge_row(top: &mut [[f64; 2]], bottom: &mut [[f64; 2]], [coarse, across, down, diagonal]: [&[f64]; 4]) {
    let bands = coarse.iter().zip(across).zip(down.iter().zip(diagonal));
    for ((top, bottom), ((&coarse, &across), (&down, &diagonal))) in top.iter_mut().zip(bottom).zip(bands) {
        [top[0], top[1], bottom[0], bottom[1]] = butterfly([coarse, across, down, diagonal]);
    }
}
