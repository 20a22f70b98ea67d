//! The inpainter's settings, and its choice of a dictionary and of the stages.

use faer::{Mat, MatRef};
use imaging::{Image, Mask, PatchGrid};
use lp_cheb::Cancel;
use mstar_core::Progress;

use super::canvas::Canvas;
use super::patch::{AREA, SIDE};
use super::rounds::Schedule;
use super::{hidden, smooth};
use crate::bundled::bundled_dictionary;
use crate::cancel::{NEVER, stop_if};
use crate::decoder::PatchDecoder;
use crate::error::{Error, require_finite};
use crate::learn::{Learner, Method, NoisyDescent};
use crate::omp::Omp;
use crate::pixels::{self, Interval, patch_side};
use crate::signals::{Signals, random_corners};

/// The decoder's PSNR rises with the sparsity up to about this, and falls at much larger ones.
const DECODING_SPARSITY: usize = 10;

/// The best preset learns more briefly than the paper, since kriging replaces most of what the
/// dictionary fills in: from this many patches, in so many iterations.
const BRIEF_PATCHES: usize = 8000;
const BRIEF_ITERATIONS: usize = 12;
/// Its sparse rounds use few atoms a patch and so need little conditioning. One step of this size
/// fills as well as K-SVD does, and the robust learner's usual steps 0.02 dB worse.
const BRIEF_STEP_SIZE: f64 = 0.03;
/// An image with fewer patches has too little to learn from, and gets the bundled dictionary.
const MIN_PATCHES_TO_LEARN: usize = 1024;

/// The pixels of the smallest patch that can hold both a hole and something known: 2×2.
const MIN_ATOM_LENGTH: usize = 4;

/// How much work an [`Inpainter`] does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Learns a dictionary from the image, codes with it, then refines on similar patches.
    #[default]
    Best,
    /// Codes with the bundled dictionary only, for previews.
    Fast,
    /// The paper's learner and [`PatchDecoder`], channel by channel, with this many atoms a patch.
    Paper(usize),
}

impl Preset {
    /// [`Paper`](Self::Paper) with 10 atoms a patch.
    pub fn paper() -> Self {
        Self::Paper(DECODING_SPARSITY)
    }
}

/// Fills the holes of a grey or colour image of any size and depth.
///
/// 1. A smooth fill grows from each hole's rim inwards.
/// 2. The robust learner learns a dictionary from the known pixels.
/// 3. The filled patches are coded again and again, with a falling penalty per atom.
/// 4. Each patch's holes are predicted from its known pixels, with the covariance of the similar
///    patches around it.
///
/// Colour channels share their atoms and their covariance. Known pixels come out bit for bit.
///
/// ```
/// use dictlearn::Inpainter;
/// use dictlearn::imaging::{Image, Mask, Plane};
///
/// let stripes = Plane::from_fn(48, 48, |row, col| 100.0 * (0.7 * (row + col) as f64).sin());
/// let mask = Mask::from_fn(48, 48, |row, _| !(20..23).contains(&row));
/// let filled = Inpainter::new().inpaint(&Image::from(&stripes), &mask)?.grey();
/// assert!((filled[(21, 24)] - stripes[(21, 24)]).abs() < 2.0);
/// # Ok::<(), dictlearn::Error>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Inpainter<'a> {
    preset: Preset,
    dictionary: Option<MatRef<'a, f64>>,
    method: Option<Method>,
    seed: u64,
    progress: Progress<'a>,
    cancel: Cancel<'a>,
}

impl Default for Inpainter<'_> {
    fn default() -> Self {
        Self {
            preset: Preset::Best,
            dictionary: None,
            method: None,
            seed: 0,
            progress: &|_, _| {},
            cancel: NEVER,
        }
    }
}

impl<'a> Inpainter<'a> {
    /// The best preset, from seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// How much work to do.
    pub fn preset(mut self, preset: Preset) -> Self {
        self.preset = preset;
        self
    }

    /// Uses this dictionary of square grey patches, and learns none.
    pub fn dictionary(mut self, dictionary: MatRef<'a, f64>) -> Self {
        self.dictionary = Some(dictionary);
        self
    }

    /// The method that learns the dictionary, in place of the robust learner, or of the paper's under
    /// [`Preset::Paper`].
    pub fn method(mut self, method: Method) -> Self {
        self.method = Some(method);
        self
    }

    /// The seed of the learner.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Reports work done and planned.
    pub fn progress(mut self, progress: Progress<'a>) -> Self {
        self.progress = progress;
        self
    }

    /// Lets the caller stop the work, in any stage.
    pub fn cancel(mut self, cancel: Cancel<'a>) -> Self {
        self.cancel = cancel;
        self
    }

    /// `image` with its holes filled. An alpha channel is filled smoothly, and the colour of a
    /// transparent pixel reaches no other.
    ///
    /// # Errors
    ///
    /// - [`Error::Image`] if the mask has another size, or if under [`Preset::Paper`] the image is
    ///   smaller than a patch.
    /// - [`Error::NothingKnown`] if every pixel is missing.
    /// - [`Error::NotFinite`] if a known pixel or an entry of the dictionary is NaN or infinite.
    /// - [`Error::Setting`] if the atoms are not square patches of at least 2×2 pixels, or if the
    ///   paper's sparsity is 0.
    /// - [`Error::Cancelled`] once the [`cancel`](Self::cancel) function answers `true`.
    /// - Those of [`Learner::fit`].
    pub fn inpaint(&self, image: &Image, mask: &Mask) -> Result<Image, Error> {
        mask.check_fits(image.size())?;
        if let Some(dictionary) = self.dictionary {
            check_dictionary(dictionary)?;
        }
        if mask.holes() == 0 {
            return Ok(image.clone());
        }
        if !mask.known().contains(&true) {
            return Err(Error::NothingKnown);
        }
        let mut filled = image.clone();
        if image.channels() == image.colours() {
            self.fill_colours(&mut filled, mask)?;
            return Ok(filled);
        }

        let mut alpha = Canvas::<1>::new(image, mask, image.colours())?;
        smooth::fill(&mut alpha);
        alpha.write(&mut filled);
        hidden::replace(&mut filled, &mask.clone().without_hidden(image))?;
        self.fill_colours(&mut filled, mask)?;
        hidden::restore(&mut filled, image, mask);
        Ok(filled)
    }

    fn fill_colours(&self, image: &mut Image, mask: &Mask) -> Result<(), Error> {
        match self.preset {
            Preset::Paper(sparsity) => self.decode(image, mask, sparsity),
            _ if image.colours() == 1 => self.fill::<1>(image, mask),
            _ => self.fill::<3>(image, mask),
        }
    }

    /// Fills the colour channels as the paper does.
    fn decode(&self, image: &mut Image, mask: &Mask, sparsity: usize) -> Result<(), Error> {
        let dictionary = match self.dictionary {
            Some(given) => given.to_owned(),
            None => self.learn_as_the_paper(image, mask)?,
        };
        let decoder = PatchDecoder::new(Omp::new(dictionary.as_ref())?)?;
        let holes = pixels::holes(mask.known());
        for channel in 0..image.colours() {
            (self.progress)(channel, image.colours());
            let fills =
                decoder.inpaint_until(&image.plane(channel), mask, &[sparsity], self.cancel)?;
            let plane = fills.filled(0);
            let known_range = Interval::of_known(plane.values(), mask.known());
            for &pixel in &holes {
                image.set(pixel, channel, known_range.limit(plane.values()[pixel]));
            }
        }
        Ok(())
    }

    fn learn_as_the_paper(&self, image: &Image, mask: &Mask) -> Result<Mat<f64>, Error> {
        if PatchGrid::new(image.size(), SIDE)?.count() < MIN_PATCHES_TO_LEARN {
            return Ok(bundled_dictionary());
        }
        let count = Learner::suggested_signals(Learner::suggested_atoms(AREA));
        let patches = Signals::patches(image, Some(mask), SIDE, count, self.seed)?;
        let learner = Learner::new(self.method.unwrap_or(Method::mstar())).seed(self.seed);
        Ok(learner.fit_until(&patches, self.cancel)?.dictionary)
    }

    /// Fills the `C` colour channels under the best or the fast preset.
    fn fill<const C: usize>(&self, image: &mut Image, mask: &Mask) -> Result<(), Error> {
        let schedule = if self.preset == Preset::Fast {
            Schedule::FAST
        } else {
            Schedule::BEST
        };
        let mut canvas = Canvas::<C>::new(image, mask, 0)?;
        (self.progress)(0, schedule.cost());
        stop_if(self.cancel)?;
        smooth::fill(&mut canvas);
        let dictionary = self.choose_dictionary(&canvas)?;
        schedule.run_sparse(&mut canvas, dictionary.as_ref(), self.progress, self.cancel)?;
        schedule.run_kriging(&mut canvas, self.progress, self.cancel)?;
        canvas.write(image);
        Ok(())
    }

    fn choose_dictionary<const C: usize>(&self, canvas: &Canvas<'_, C>) -> Result<Mat<f64>, Error> {
        if let Some(given) = self.dictionary {
            return Ok(given.to_owned());
        }
        match canvas.grid(SIDE) {
            Some(grid) if self.preset == Preset::Best && grid.count() >= MIN_PATCHES_TO_LEARN => {
                self.learn_briefly(canvas, grid)
            }
            _ => Ok(bundled_dictionary()),
        }
    }

    /// Learns from the known luma of random patches.
    fn learn_briefly<const C: usize>(
        &self,
        canvas: &Canvas<'_, C>,
        grid: PatchGrid,
    ) -> Result<Mat<f64>, Error> {
        let corners = random_corners(grid, BRIEF_PATCHES, self.seed);
        let patches = Signals::from_fn(AREA, corners.len(), |entry, patch| {
            let pixel = grid.pixel(corners[patch], entry);
            canvas.known[pixel].then(|| f64::from(canvas.planes[0][pixel]))
        })?;
        // The chosen patches can all miss the few known pixels of a large image.
        if patches.known_count() == 0 {
            return Ok(bundled_dictionary());
        }
        let descent = NoisyDescent::new().steps(1).step_size(BRIEF_STEP_SIZE);
        let learner = Learner::new(self.method.unwrap_or(Method::Robust(descent)))
            .iterations(BRIEF_ITERATIONS)
            .seed(self.seed);
        Ok(learner.fit_until(&patches, self.cancel)?.dictionary)
    }
}

fn check_dictionary(dictionary: MatRef<'_, f64>) -> Result<(), Error> {
    let (rows, cols) = dictionary.shape();
    if rows < MIN_ATOM_LENGTH || cols == 0 {
        let requirement = "at least 4×1, which is one atom of 2×2 pixels";
        return Err(Error::setting(
            "the dictionary",
            format_args!("{rows}×{cols}"),
            requirement,
        ));
    }
    patch_side(rows)?;
    require_finite("the dictionary", dictionary)
}
