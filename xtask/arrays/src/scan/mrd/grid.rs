//! Where each acquisition lies in k-space.

use super::acquisition::Acquisition;
use crate::error::Error;
use crate::scan::header::{Encoding, Header};
use crate::scan::layout::ScanLayout;

/// A grid that must grow by more than this holds counters that are not positions.
const MAX_GROWTH: usize = 2;

/// The sampled grid, with zero frequency at half of each side.
pub(super) struct Grid {
    /// Along the readout, phase 1 and phase 2.
    pub(super) sides: [usize; 3],
}

impl Grid {
    /// The header's matrix, grown where it counts only the acquired part of a partial Fourier scan.
    pub(super) fn new(encoding: &Encoding, imaging: &[&Acquisition]) -> Result<Self, Error> {
        let matrix = encoding.encoded.matrix;
        let is_3d = imaging
            .windows(2)
            .any(|two| two[0].steps[1] != two[1].steps[1]);
        let [centre_1, centre_2] = encoding.centre();
        let mut sides = [matrix[0], matrix[1], if is_3d { matrix[2] } else { 1 }];
        for acquisition in imaging {
            let kept = acquisition.kept();
            grow(&mut sides[0], kept.start, acquisition.centre());
            grow(&mut sides[0], kept.end - 1, acquisition.centre());
            grow(&mut sides[1], acquisition.steps[0], centre_1);
            if is_3d {
                grow(&mut sides[2], acquisition.steps[1], centre_2);
            }
        }
        if (0..3).any(|axis| sides[axis] > MAX_GROWTH * matrix[axis]) {
            let [x, y, z] = matrix;
            return Err(Error::malformed(format!(
                "the acquisitions lie far outside the header's matrix of {x}×{y}×{z}"
            )));
        }
        Ok(Self { sides })
    }

    pub(super) fn is_3d(&self) -> bool {
        self.sides[2] > 1
    }

    /// The acquisition's index along phase 1 and phase 2, unless it lies outside.
    pub(super) fn place(&self, acquisition: &Acquisition, header: &Header) -> Option<[usize; 2]> {
        let centre = header.encoding(acquisition.encoding).ok()?.centre();
        let index = |phase: usize| {
            let side = self.sides[phase + 1];
            let index = (acquisition.steps[phase] + side / 2).checked_sub(centre[phase])?;
            (index < side).then_some(index)
        };
        Some([index(0)?, if self.is_3d() { index(1)? } else { 0 }])
    }

    /// The acquisition's samples that fall on the grid, and the index there of the first.
    pub(super) fn span(&self, acquisition: &Acquisition) -> (std::ops::Range<usize>, usize) {
        let (len, centre, kept) = (self.sides[0], acquisition.centre(), acquisition.kept());
        let start = kept.start.max(centre.saturating_sub(len / 2));
        let end = kept.end.min(centre + len.div_ceil(2));
        if start >= end {
            return (0..0, 0);
        }
        (start..end, start + len / 2 - centre)
    }

    /// The layout of one image. A 2-D plane is phase 1 by readout, and a 3-D one phase 1 by phase 2.
    pub(super) fn layout(&self, encoding: &Encoding, coils: usize) -> ScanLayout {
        let (y, x, across) = if self.is_3d() { (1, 2, 0) } else { (1, 0, 2) };
        let image_len = |axis| encoding.image_len(axis, self.sides[axis]);
        let field_of_view = encoding.encoded.field_of_view;
        ScanLayout {
            slices: 1,
            frames: 1,
            sets: 1,
            coils,
            height: self.sides[y],
            width: self.sides[x],
            readout: self.is_3d().then_some(self.sides[across]),
            image_size: (image_len(y), image_len(x)),
            image_readout: self.is_3d().then(|| image_len(across)),
            voxel_size: field_of_view
                .map(|field| [y, x, across].map(|axis| field[axis] / self.sides[axis] as f64)),
        }
    }
}

/// Grows `side` to the even length that holds `index`, if it does not yet.
fn grow(side: &mut usize, index: usize, centre: usize) {
    let (reach, room) = if index < centre {
        (centre - index, *side / 2)
    } else {
        (index - centre + 1, side.div_ceil(2))
    };
    if reach > room {
        *side = 2 * reach;
    }
}
