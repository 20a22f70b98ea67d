//! What the estimator needs from a matrix or an operator.

use lp_cheb::Cancel;

use crate::error::Error;
use crate::progress::stop_if;
use crate::width::Width;

/// Directions that fill the lanes of the widest vectors, for the solvers that put one in each.
pub(crate) const LANE_BATCH: usize = 16;

/// An ℓ₁ ball cut by a subspace, or with noise the set of its points that are near one.
pub trait Section: Sync {
    /// The length of a direction.
    fn dimension(&self) -> usize;

    /// The dimension of a subspace that holds the section, such as the null space. With noise it is
    /// the whole space.
    fn nullity(&self) -> usize;

    /// How many directions [`widths`](Self::widths) should get at once.
    fn batch(&self) -> usize {
        1
    }

    /// The support function at each direction, computed on the calling thread.
    ///
    /// # Errors
    ///
    /// If a direction has the wrong length or is not finite, or the solver refuses a setting.
    fn widths(&self, directions: &[Vec<f64>]) -> Result<Vec<Width>, Error>;

    /// As [`widths`](Self::widths), unless `cancel` stops it. By default `cancel` is asked only
    /// before the work begins.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`], and as for [`widths`](Self::widths).
    fn widths_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Width>, Error> {
        stop_if(cancel)?;
        self.widths(directions)
    }
}
