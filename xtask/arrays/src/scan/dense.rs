//! A scan that is stored as one array.

use num_complex::Complex64;

use super::axes::Axis::{self, Coil, Frame, Part, Set, Slice, X, Y, Z};
use super::axes::{Arrangement, listed};
use super::layout::ScanLayout;
use super::rule::{Convention, Purpose, Shape};
use super::store::{Store, block_shape};
use crate::error::Error;
use crate::note::Note;
use crate::options::ReadOptions;
use crate::shape::{checked_len, permuted, squeezed};

/// An array whose axes have no meaning yet.
pub(super) struct Unnamed {
    pub(super) store: Store,
    /// In the order in which the format's tools show it.
    pub(super) shape: Vec<usize>,
    /// Whether the first index runs fastest in the store.
    pub(super) is_column_major: bool,
    pub(super) convention: Convention,
}

pub(super) struct DenseScan {
    store: Store,
    stored: Arrangement,
    /// The axes of a `.cfl` file that follows BART's rule, which output keeps.
    pub(super) bart_axes: Option<Vec<(Option<Axis>, usize)>>,
}

impl DenseScan {
    pub(super) fn new(
        array: Unnamed,
        options: &ReadOptions,
        purpose: Purpose<'_>,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        if array.shape.contains(&0) {
            return Err(Error::EmptyArray { shape: array.shape });
        }
        let shape = Shape {
            sides: &array.shape,
            is_complex: array.store.is_complex(),
        };
        let axes = match &options.axes {
            Some(list) => shape.by_list(list)?,
            None => shape.by_rule(array.convention, purpose)?,
        };
        let axes: Vec<_> = axes.into_iter().zip(array.shape).collect();

        let (named, sides): (Vec<Axis>, Vec<usize>) = axes
            .iter()
            .filter_map(|&(axis, side)| Some((axis?, side)))
            .unzip();
        if sides.iter().filter(|&&side| side > 1).count() > 2 {
            notes.push(Note::Axes {
                shape: sides,
                axes: listed(&named),
            });
        }

        // An axis without a meaning has length 1, so any will do.
        let with_meaning = |&(axis, side): &(Option<Axis>, usize)| (axis.unwrap_or(Frame), side);
        let mut stored: Vec<_> = axes.iter().map(with_meaning).collect();
        if array.is_column_major {
            stored.reverse();
        }
        let stored = Arrangement(stored);
        // The least that is read at once must fit in memory.
        let least = if stored.len(Z) > 1 {
            [Z, Y, X, Part].map(|axis| stored.len(axis))
        } else {
            [Set, Coil, Y, X].map(|axis| stored.len(axis))
        };
        checked_len(&squeezed(&least))?;

        let follows_bart = array.convention == Convention::Bart && options.axes.is_none();
        Ok(Self {
            store: array.store,
            stored,
            bart_axes: follows_bart.then_some(axes),
        })
    }

    pub(super) fn layout(&self) -> ScanLayout {
        let len = |axis| self.stored.len(axis);
        let readout = Some(len(Z)).filter(|&readout| readout > 1);
        ScanLayout {
            slices: len(Slice),
            frames: len(Frame),
            sets: len(Set),
            coils: len(Coil),
            height: len(Y),
            width: len(X),
            readout,
            image_size: (len(Y), len(X)),
            image_readout: readout,
            voxel_size: None,
        }
    }

    pub(super) fn read(&self, image: usize) -> Result<Vec<Complex64>, Error> {
        self.read_block(&self.place_of(image), &Axis::ALL)
    }

    /// Holds the volume of one coil at a time.
    pub(super) fn read_readouts(
        &self,
        image: usize,
        visit: &mut dyn FnMut(usize, usize, &[Complex64]),
    ) -> Result<(), Error> {
        let coils = self.stored.len(Coil);
        let [frame, slice] = self.place_of(image);
        for index in 0..self.stored.len(Set) * coils {
            let chosen = [frame, slice, (Set, index / coils), (Coil, index % coils)];
            let volume = self.read_block(&chosen, &[Y, X, Z, Part])?;
            for (point, readout) in volume.chunks_exact(self.stored.len(Z)).enumerate() {
                visit(index, point, readout);
            }
        }
        Ok(())
    }

    fn place_of(&self, image: usize) -> [(Axis, usize); 2] {
        let slices = self.stored.len(Slice);
        [(Frame, image / slices), (Slice, image % slices)]
    }

    /// The values at the `chosen` indices, with the other axes in `order`, which ends in `Part`.
    fn read_block(
        &self,
        chosen: &[(Axis, usize)],
        order: &[Axis],
    ) -> Result<Vec<Complex64>, Error> {
        let shape = self.stored.shape();
        let fixed = self.stored.fix(chosen);
        let block = self.store.read(&shape, &fixed)?;
        let order = self.stored.sorted_by(order);
        let block = permuted(block, &block_shape(&shape, &fixed), &order);
        if self.stored.len(Part) == 1 {
            return Ok(block);
        }
        let (pairs, _) = block.as_chunks();
        let joined = |[re, im]: &[Complex64; 2]| Complex64::new(re.re, im.re);
        Ok(pairs.iter().map(joined).collect())
    }
}
