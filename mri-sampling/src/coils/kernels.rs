//! The first half of ESPIRiT: the subspace of small windows of k-space, as a convolution.
//!
//! Smooth maps keep all windows of the coils' k-space in a subspace, which the fully sampled centre
//! shows. Projecting every window on it, and averaging, is a convolution that leaves the data as they
//! are. In the image it is a matrix G(x) at each pixel, and the maps are its eigenvectors of value 1.
//!
//! Source: Uecker et al., *ESPIRiT — an eigenvalue approach to autocalibrating parallel MRI*, 2014.

use faer::{Mat, c32};

use super::algebra::{eigen, product};
use super::centre::Centre;
use super::scan::Scan;
use crate::error::Error;

/// Singular values below this share of the largest are outside the subspace, as in that paper.
const SUBSPACE_THRESHOLD: f32 = 0.02;

/// Noise raises that share to no more than this, so that a faint slice still has maps.
const MAX_SUBSPACE_THRESHOLD: f32 = 0.1;

/// The taps of the convolution.
pub(super) struct Kernels {
    pub(super) coils: usize,
    /// The offsets run from −`reach` to `reach` along each axis.
    pub(super) reach: usize,
    /// One column for each vertical offset. The rows run over the horizontal offsets, for each pair of
    /// coils in the order of [`pairs`].
    pub(super) taps: Mat<c32>,
}

/// The lower triangle of a matrix over the coils, row by row.
pub(super) fn pairs(coils: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..coils).flat_map(|row| (0..=row).map(move |col| (row, col)))
}

impl Kernels {
    /// From windows of this `side`. `noise` is the level of the noise on a sample.
    pub(super) fn new(
        scan: &Scan,
        centre: &Centre,
        side: usize,
        noise: f32,
    ) -> Result<Self, Error> {
        let subspace = subspace(&windows(scan, centre, side), noise)?;
        let projector = product(subspace.as_ref(), subspace.adjoint());

        let coils = scan.coils();
        let reach = side - 1;
        let offsets = 2 * reach + 1;
        let area = side * side;
        let mut taps = Mat::zeros(pairs(coils).count() * offsets, offsets);
        for (pair, (to_coil, from_coil)) in pairs(coils).enumerate() {
            for to in 0..area {
                for from in 0..area {
                    let down = reach + to / side - from / side;
                    let across = reach + to % side - from % side;
                    let entry = projector[(to_coil * area + to, from_coil * area + from)];
                    taps[(pair * offsets + across, down)] += entry / area as f32;
                }
            }
        }
        Ok(Self { coils, reach, taps })
    }
}

/// Every window that fits in the centre, as a column that runs coil after coil.
fn windows(scan: &Scan, centre: &Centre, side: usize) -> Mat<c32> {
    let samples = centre.samples(scan);
    let width = centre.cols.len();
    let across = width + 1 - side;
    let down = centre.rows.len() + 1 - side;
    let area = side * side;
    Mat::from_fn(scan.coils() * area, down * across, |entry, window| {
        let row = window / across + entry % area / side;
        let col = window % across + entry % side;
        samples[(row * width + col, entry / area)]
    })
}

/// An orthonormal basis of the part of the range of `windows` that stands out from the noise.
fn subspace(windows: &Mat<c32>, noise: f32) -> Result<Mat<c32>, Error> {
    let (rows, cols) = windows.shape();
    let is_wide = rows <= cols;
    let gram = if is_wide {
        product(windows.as_ref(), windows.adjoint())
    } else {
        product(windows.adjoint(), windows.as_ref())
    };
    let (energies, vectors) = eigen(gram.as_ref())?;
    // The largest singular value of noise alone, by Marchenko and Pastur's law.
    let noise_edge = noise * ((rows as f32).sqrt() + (cols as f32).sqrt());
    let largest = energies[0].sqrt();
    let threshold = noise_edge
        .max(SUBSPACE_THRESHOLD * largest)
        .min(MAX_SUBSPACE_THRESHOLD * largest);
    let rank = energies.partition_point(|energy| energy.sqrt() > threshold);
    if is_wide {
        return Ok(vectors.get(.., ..rank).to_owned());
    }
    let scaled = Mat::from_fn(cols, rank, |row, col| {
        vectors[(row, col)] / energies[col].sqrt()
    });
    Ok(product(windows.as_ref(), scaled.as_ref()))
}
