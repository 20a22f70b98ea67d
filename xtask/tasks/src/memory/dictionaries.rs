//! The memory of coding, learning and inpainting.

use imaging::{Image, Mask};

use super::Need;
use super::matrices::MatrixSize;

/// Copies of a dictionary in a coder: as given, of unit length, and transposed, with padding.
const CODER_COPIES: usize = 4;
/// Copies of the signals in a learner: their values and gaps, K-SVD's residual, and one more while
/// the patches of an image are appended.
const LEARNER_SIGNAL_COPIES: usize = 4;
/// Gram matrices of the atoms and of their codes in an update, with their factors.
const UPDATE_SQUARES: usize = 6;
const UPDATE_COPIES: usize = 10;
/// An update sums the signals in up to this many parts, of at least this many signals.
const MAX_PARTS: usize = 16;
const MIN_PART_SIZE: usize = 4800;

/// The patches that an inpainter learns from, with its learner: 40 MB.
const INPAINTER_LEARNING_BYTES: usize = 40 << 20;
// Bytes for each pixel, and each colour of it, on the inpainter's canvas and its coarser copies.
const CANVAS_BYTES_PER_PIXEL: usize = 8;
const CANVAS_BYTES_PER_SAMPLE: usize = 4;
// Bytes for each hole, and each colour of it: its place in lists that double, its sums and its fill.
const BYTES_PER_HOLE: usize = 40;
const BYTES_PER_FILLED_SAMPLE: usize = 12;
/// The paper's decoder holds three planes of doubles, and as many numbers for each hole.
const DECODER_PLANES: usize = 3;

/// A dictionary, and the signals that are coded with it.
#[derive(Clone, Copy, Debug)]
pub struct Coding {
    /// The length of an atom and of a signal.
    pub length: usize,
    /// The number of atoms.
    pub atoms: usize,
    /// The number of signals.
    pub signals: usize,
    /// The most atoms in a code.
    pub sparsity: usize,
    /// Whether values are missing, for which a thread may keep a Gram matrix of its own.
    pub has_gaps: bool,
}

impl Coding {
    fn dictionary(self) -> Need {
        Need::matrix(self.length, self.atoms)
    }

    fn gram(self) -> Need {
        Need::matrix(self.atoms, self.atoms)
    }

    fn signal_values(self) -> Need {
        Need::matrix(self.length, self.signals)
    }

    /// An atom and a coefficient for each term, and two numbers on how the coding ended.
    fn codes(self) -> Need {
        Need::doubles(&[self.signals, 2 * self.terms() + 2])
    }

    fn terms(self) -> usize {
        self.sparsity.min(self.length).min(self.atoms)
    }

    /// A pursuit keeps each step's projections on the atoms, its factor and its basis.
    fn pursuits(self) -> Need {
        let steps = Need::doubles(&[
            self.terms() + 4,
            self.atoms + self.terms() + 2 * self.length,
        ]);
        (steps * 2).on_each_thread(self.signals)
    }

    fn coder(self) -> Need {
        let masked_grams = match self.has_gaps {
            true => self.gram().on_each_thread(self.signals),
            false => Need::default(),
        };
        // The Gram matrix is copied once, into the coder's own layout.
        self.dictionary() * CODER_COPIES + self.gram() * 2 + masked_grams + self.pursuits()
    }

    /// Coding real signals.
    pub(crate) fn real(self) -> Need {
        self.coder() + self.signal_values() * 2 + self.codes()
    }

    /// Coding complex signals, which is done without a Gram matrix.
    pub(crate) fn complex(self) -> Need {
        let per_part = self.dictionary() * CODER_COPIES + self.signal_values() * 3;
        (per_part + self.pursuits() + self.codes()) * 2
    }

    /// Learning the dictionary on all threads, and estimating its M\*.
    pub fn learning(self) -> Need {
        let size = MatrixSize::new((self.length, self.atoms), false, None);
        self.learning_alone() + self.pursuits() + size.sampling(0, false)
    }

    /// The same for one of several jobs that each have a thread.
    pub fn learning_alone(self) -> Need {
        let parts = MAX_PARTS.min(self.signals / MIN_PART_SIZE + 1);
        let sums = (self.gram() + self.dictionary()) * parts;
        let update = self.gram() * UPDATE_SQUARES + self.dictionary() * UPDATE_COPIES + sums;
        // The old codes, the new ones, and the same by atom.
        let signals = self.signal_values() * LEARNER_SIGNAL_COPIES + self.codes() * 3;
        signals + update
    }
}

/// Reading the mask of an image of this size: a level and three flags for each pixel.
pub fn mask_reading((height, width): (usize, usize)) -> Need {
    Need::bytes(&[height, width, size_of::<f32>() + 3])
}

/// Filling the holes of `image`, with a given dictionary of this shape or else a learned one.
pub(crate) fn inpainting(
    image: &Image,
    mask: &Mask,
    dictionary: Option<(usize, usize)>,
    as_the_paper: bool,
) -> Need {
    let pixels = mask.known().len();
    let colours = image.colours();
    // Transparent pixels are filled like holes, for the time being.
    let holes = match image.channels() > colours {
        true => mask.clone().without_hidden(image).holes(),
        false => mask.holes(),
    };
    let canvas = Need::bytes(&[
        pixels,
        CANVAS_BYTES_PER_PIXEL + CANVAS_BYTES_PER_SAMPLE * colours,
    ]);
    let fills = Need::bytes(&[holes, BYTES_PER_HOLE + BYTES_PER_FILLED_SAMPLE * colours]);
    let decoder = match as_the_paper {
        true => Need::doubles(&[pixels + holes, DECODER_PLANES]),
        false => Need::default(),
    };
    let coder = match dictionary {
        Some((length, atoms)) => Coding {
            length,
            atoms,
            signals: pixels,
            sparsity: length,
            has_gaps: true,
        }
        .coder(),
        None => Need::bytes(&[INPAINTER_LEARNING_BYTES]),
    };
    Need::bytes(&[image.bytes()]) + canvas + fills + decoder + coder
}
