//! The part of a scan that a task works on.

use std::ops::Range;

use mstar_arrays::ScanLayout;

use crate::error::{Result, require};

/// Where a plane lies in a scan.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The index of its image in the file.
    pub(super) image: usize,
    /// Its position in the field of view along a 3-D scan's readout, and otherwise 0.
    pub(super) position: usize,
}

/// As " (slice 3, frame 1)", without the axes that the scan lacks.
pub(super) fn describe_image(image: usize, layout: &ScanLayout) -> String {
    let (frame, slice) = (image / layout.slices, image % layout.slices);
    match (layout.slices > 1, layout.frames > 1) {
        (true, true) => format!(" (slice {slice}, frame {frame})"),
        (true, false) => format!(" (slice {slice})"),
        (false, true) => format!(" (frame {frame})"),
        (false, false) => String::new(),
    }
}

/// Some images of a file, and the same positions in each.
pub(super) struct Selection {
    pub(super) images: Vec<usize>,
    pub(super) positions: Range<usize>,
}

impl Selection {
    pub(super) fn all(layout: &ScanLayout) -> Self {
        Self {
            images: (0..layout.slices * layout.frames).collect(),
            positions: 0..positions(layout),
        }
    }

    /// The first frame of every slice.
    pub(super) fn first_frame(layout: &ScanLayout) -> Self {
        Self {
            images: (0..layout.slices).collect(),
            positions: 0..positions(layout),
        }
    }

    /// The first `frames` frames of one slice. In a 3-D scan each position is a slice.
    pub(super) fn slice(layout: &ScanLayout, slice: usize, frames: usize) -> Result<Self> {
        let slices = slices(layout);
        require!(
            slice < slices,
            "there is no slice {slice}: the scan has {slices}, so --slice must be from 0 to {}",
            slices - 1
        );
        let (slab, position) = (slice / positions(layout), slice % positions(layout));
        Ok(Self {
            images: (0..frames)
                .map(|frame| frame * layout.slices + slab)
                .collect(),
            positions: position..position + 1,
        })
    }

    /// The planes, image after image.
    pub(super) fn places(&self) -> impl Iterator<Item = Place> {
        self.images.iter().flat_map(|&image| {
            let positions = self.positions.clone();
            positions.map(move |position| Place { image, position })
        })
    }

    /// The number of planes.
    pub(super) fn planes(&self) -> usize {
        self.images.len() * self.positions.len()
    }
}

/// The number of planes in one image of the file.
pub(super) fn positions(layout: &ScanLayout) -> usize {
    layout.image_readout.or(layout.readout).unwrap_or(1)
}

/// The number of planes in one frame.
pub(super) fn slices(layout: &ScanLayout) -> usize {
    layout.slices * positions(layout)
}
