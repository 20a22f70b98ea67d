//! The sizes of a scan.

/// The sizes of a scan, or of its coil maps. No length is 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScanLayout {
    /// The number of slices, or of the slabs of a 3-D scan.
    pub slices: usize,
    /// The number of images of each slice: repetitions, contrasts, cardiac phases and the like.
    pub frames: usize,
    /// The number of sets of coil maps.
    pub sets: usize,
    /// The number of coils.
    pub coils: usize,
    /// The rows of one encoded plane.
    pub height: usize,
    /// The columns of one encoded plane.
    pub width: usize,
    /// The length of a 3-D scan's readout, which runs across that plane.
    pub readout: Option<usize>,
    /// The height and width of the image's central part that the header asks for, with oversampling
    /// removed. Without a header it is the whole plane.
    pub image_size: (usize, usize),
    /// The same along the readout of a 3-D scan.
    pub image_readout: Option<usize>,
    /// In millimetres: along y, along x, and across the slices or along a 3-D scan's readout.
    pub voxel_size: Option<[f64; 3]>,
}
