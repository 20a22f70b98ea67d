//! A few splitting steps, which already tell most of the optimal support.
//!
//! The step is that of [`halpern`](super::halpern) with the current point as its anchor, so it is the
//! relaxed iteration `u ← θ u + (1 − θ) T u`, from the origin and at a fixed step size.

use mstar_simd::Aligned;

use super::affine::{Kind, chebyshev_dual_length};
use super::reflect::Reflection;

/// `θ`, the last point's share of the next. Over so few steps, this beats a fixed anchor.
const INERTIA: f64 = 0.1;
/// The step size over the one with which a full solve starts. It is empirical, and only the speed of
/// the simplex rests on it.
const STEP_SHARE: f64 = 0.6;
/// The ‖a‖₂ that sets the step size for basis pursuit, tuned on dense signals and Gaussian matrices.
const DENSE_PURSUIT_DUAL_LENGTH: f64 = 1.2;

/// The step size `τ` for a Chebyshev problem of this `rank` and `cols`.
pub(crate) fn chebyshev_sketch_step(rank: usize, cols: usize) -> f64 {
    STEP_SHARE * chebyshev_dual_length(rank, cols) / (cols as f64).sqrt()
}

/// The sizes of `a + s` after `steps` steps, for a matrix of this `rank` and `cols`. At the optimum,
/// the largest of them mark the support.
///
/// `offset` is the unit vector of [`affine`](super::affine), and `project` writes the projection of
/// its first argument on the row space.
pub(crate) fn sketch(
    kind: Kind,
    offset: &[f32],
    (rank, cols): (usize, usize),
    steps: usize,
    mut project: impl FnMut(&[f32], &mut [f32]),
) -> Aligned<f32> {
    let tau = match kind {
        Kind::Chebyshev => chebyshev_sketch_step(rank, cols),
        Kind::BasisPursuit => DENSE_PURSUIT_DUAL_LENGTH / (cols as f64).sqrt(),
    };
    let mut point = Aligned::zeros(offset.len());
    let mut image = Aligned::zeros(offset.len());
    let mut beta = 1.0;
    for _ in 0..steps {
        let reflection = Reflection {
            image: &mut image,
            point: &point,
            anchor: &point,
            offset,
            costs: None,
            complex: false,
            beta,
            tau,
            anchor_weight: INERTIA,
        };
        let alignment = reflection.run().alignment;
        if kind == Kind::Chebyshev {
            beta = 1.0 + alignment;
        }
        std::mem::swap(&mut point, &mut image);
        project(&point, &mut image);
    }

    // The sizes overwrite P u, entry by entry.
    for ((entry, &u), &o) in image.iter_mut().zip(&*point).zip(offset) {
        let dual = beta as f32 * o + *entry;
        *entry = (2.0 * dual - u).abs();
    }
    image
}

#[cfg(test)]
mod tests {
    use test_support::{gaussian_matrix, normals};

    use super::*;
    use crate::matrix_free::affine::AffineProblem;
    use crate::matrix_free::norm::Norm;
    use crate::matrix_free::operator::{LinearOperator, OrthonormalRows};
    use crate::matrix_free::projection::Projection;
    use crate::matrix_free::row_space::RowSpace;

    const RANK: usize = 32;
    const COLS: usize = 128;

    /// The places of the largest entries, as many as an optimal vertex has.
    fn support(sizes: &[f64]) -> Vec<usize> {
        let mut places: Vec<usize> = (0..COLS).collect();
        places.sort_by(|&i, &j| sizes[j].abs().total_cmp(&sizes[i].abs()));
        places.truncate(RANK + 1);
        places
    }

    fn widened(values: &[f32]) -> Vec<f64> {
        values.iter().map(|&value| value.into()).collect()
    }

    /// The share of the optimal support that `steps` steps mark, averaged over many directions.
    fn share_found<const N: usize>(steps: [usize; N]) -> [f64; N] {
        const DIRECTIONS: usize = 40;
        let space = RowSpace::new(gaussian_matrix(RANK, COLS, 0).as_ref()).unwrap();
        let project = |x: &[f32], out: &mut [f32]| {
            let mut projected = [0.0; COLS];
            space.project(&widened(x), &mut projected, &mut space.scratch());
            out.copy_from_slice(&projected.map(|value| value as f32));
        };
        let norm = Norm::l1();
        let mut hits = [0; N];
        for index in 1..=DIRECTIONS {
            let g = normals(COLS, index as u64);
            let optimum = Projection::new()
                .chebyshev(&space, &norm, &g, None)
                .unwrap();
            let optimal_support = support(&optimum.x);
            let problem =
                AffineProblem::chebyshev(&space, &norm, &g, &mut space.scratch()).unwrap();
            let offset: Vec<f32> = problem.offset.iter().map(|&value| value as f32).collect();
            for (hits, steps) in hits.iter_mut().zip(steps) {
                let guess = support(&widened(&sketch(
                    Kind::Chebyshev,
                    &offset,
                    (RANK, COLS),
                    steps,
                    project,
                )));
                *hits += guess
                    .iter()
                    .filter(|place| optimal_support.contains(place))
                    .count();
            }
        }
        hits.map(|hits| hits as f64 / (DIRECTIONS * (RANK + 1)) as f64)
    }

    #[test]
    fn a_few_steps_mark_most_of_the_optimal_support() {
        let [at_the_start, after_ten] = share_found([0, 10]);
        println!("found {at_the_start} at the start and {after_ten} after ten steps");
        assert!(after_ten > 0.8);
        assert!(after_ten > at_the_start + 0.1);
    }
}
