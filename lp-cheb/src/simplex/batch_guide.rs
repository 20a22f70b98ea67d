//! The guess of [`guide`](super::guide) for many Chebyshev problems at once.
//!
//! The directions share each pass over the matrix, so a step costs a third as much. More steps then
//! pay, and they leave only a few variables in doubt. With `P` the projection on the row space, and
//! `o` the unit vector along the direction's part in the null space, a step is
//!
//! ```text
//! v = 2 ((1 + o·u) o + P u) − u
//! u ← θ u + (1 − θ) (2 clip(v, τ) − v)
//! ```
//!
//! The iterates circle their limit, so the merits are the sizes of a running mean of `v`.

use mstar_simd::{Pack, Simd, dispatch};

use super::guide::{Guide, Space, scale_to_length};
use crate::across_lanes::{Bundle, NormalMap};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::matrix_free::chebyshev_sketch_step;

/// `θ`. This and the next three constants are tuned on Gaussian matrices, and decide only the speed.
const INERTIA: f32 = 0.03;
/// The weight of each `v` in the mean, over that of the next.
const MEMORY: f32 = 0.7;
/// The number of steps over the root of the nullity.
const STEP_FACTOR: f64 = 1.35;
/// `τ` over that of a single guess.
const STEP_SHARE: f64 = 0.75;

/// What is needed to guess the optimal bases for a bundle of directions.
#[derive(Clone, Debug)]
pub(super) struct BatchGuide {
    /// The projection on `space`, in the order of `[I T]`.
    projection: NormalMap,
    space: Space,
    rank: usize,
    nullity: usize,
}

/// The state of the steps.
struct Iterates {
    offset: Bundle,
    point: Bundle,
    /// The projection of `point` on the guide's space.
    image: Bundle,
    mean: Bundle,
}

impl BatchGuide {
    pub(super) fn new(guide: &Guide) -> Self {
        Self {
            projection: guide.normal_map(),
            space: guide.space,
            rank: guide.rank,
            nullity: guide.cols() - guide.rank,
        }
    }

    /// [`Guide::merits`] for each of `last_rows`, which must fit in one bundle.
    pub(super) fn merits(
        &self,
        last_rows: &[&[f64]],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Option<Vec<f32>>>, Error> {
        let cols = self.rank + self.nullity;
        let mut iterates = Iterates {
            offset: Bundle::zeros(cols),
            point: Bundle::zeros(cols),
            image: Bundle::zeros(cols),
            mean: Bundle::zeros(cols),
        };
        for (lane, last_row) in last_rows.iter().enumerate() {
            iterates
                .offset
                .write(lane, self.rank, last_row.iter().copied());
        }
        dispatch!(|simd| self.run(simd, &mut iterates, cancel))?;

        let merits_in = |lane| {
            let mut merits = Vec::with_capacity(cols + 1);
            merits.extend(iterates.mean.read(lane).take(cols).map(f32::abs));
            merits.insert(self.rank, 0.0);
            scale_to_length(&mut merits, (cols as f32).sqrt()).then_some(merits)
        };
        Ok((0..last_rows.len()).map(merits_in).collect())
    }

    #[inline(always)]
    fn run<S: Simd>(
        &self,
        simd: S,
        iterates: &mut Iterates,
        cancel: Cancel<'_>,
    ) -> Result<(), Error> {
        self.turn_directions_into_offsets(simd, iterates);
        let steps = (STEP_FACTOR * (self.nullity as f64).sqrt()) as usize;
        let mut alignment = self.step(simd, iterates, Pack::zero(simd));
        for _ in 0..steps {
            check_cancel(cancel)?;
            self.projection
                .apply(simd, &iterates.point, &mut iterates.image);
            alignment = self.step(simd, iterates, alignment);
        }
        Ok(())
    }

    /// Leaves `image` at zero, like the first point.
    #[inline(always)]
    fn turn_directions_into_offsets<S: Simd>(&self, simd: S, iterates: &mut Iterates) {
        self.projection
            .apply(simd, &iterates.offset, &mut iterates.image);
        let offsets = iterates.offset.entries_mut::<S>();
        // An empty lane must not fill with NaNs, or with subnormals, which are slow.
        let mut squared_length = Pack::splat(simd, f32::MIN_POSITIVE);
        for (offset, image) in offsets.iter_mut().zip(iterates.image.entries_mut::<S>()) {
            let null_part = match self.space {
                Space::Null => Pack::new(simd, *image),
                Space::Row => Pack::<f32, S>::new(simd, *offset) - Pack::new(simd, *image),
            };
            squared_length = null_part.mul_add(null_part, squared_length);
            *offset = null_part.raw();
            *image = Pack::<f32, S>::zero(simd).raw();
        }
        let factor = Pack::splat(simd, 1.0) / squared_length.sqrt();
        for offset in offsets {
            *offset = (factor * Pack::new(simd, *offset)).raw();
        }
    }

    /// Takes one step from the point whose `o·u` is `alignment`, and returns the new one.
    #[inline(always)]
    fn step<S: Simd>(
        &self,
        simd: S,
        iterates: &mut Iterates,
        alignment: Pack<f32, S>,
    ) -> Pack<f32, S> {
        let splat = |value| Pack::<f32, S>::splat(simd, value);
        let tau = (STEP_SHARE * chebyshev_sketch_step(self.rank, self.rank + self.nullity)) as f32;
        let (low, high) = (splat(-tau), splat(tau));
        let two = splat(2.0);
        let twice_beta = two * (splat(1.0) + alignment);
        // 2Pu − u is the reflection in the row space, which is minus that in the null space.
        let side = splat(match self.space {
            Space::Row => 1.0,
            Space::Null => -1.0,
        });
        let (inertia, advance) = (splat(INERTIA), splat(1.0 - INERTIA));
        let memory = splat(MEMORY);

        let points = iterates.point.entries_mut::<S>();
        let offsets = &iterates.offset.entries::<S>()[..points.len()];
        let images = &iterates.image.entries::<S>()[..points.len()];
        let means = &mut iterates.mean.entries_mut::<S>()[..points.len()];
        let mut next_alignment = Pack::zero(simd);
        for i in 0..points.len() {
            let point = Pack::new(simd, points[i]);
            let offset = Pack::new(simd, offsets[i]);
            let reflected = side * (two * Pack::new(simd, images[i]) - point);
            let v = twice_beta.mul_add(offset, reflected);
            let stepped = two * v.max(low).min(high) - v;
            let next = inertia.mul_add(point, advance * stepped);
            next_alignment = offset.mul_add(next, next_alignment);
            points[i] = next.raw();
            means[i] = memory.mul_add(Pack::new(simd, means[i]), v).raw();
        }
        next_alignment
    }
}
