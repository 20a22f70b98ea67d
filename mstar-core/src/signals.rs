//! The random sparse signals on which recovery is measured.

use lp_cheb::noisy::Field;
use rand::RngExt;
use rand_distr::Exp1;

use crate::random::{self, Stream};

/// Gaussian values at random places. The first k of them are the signal with k nonzeros.
pub(crate) struct NestedSignals {
    cols: usize,
    field: Field,
    support: Vec<usize>,
    /// The parts of each value, side by side.
    values: Vec<f64>,
}

impl NestedSignals {
    /// Signals with up to `most` nonzeros in `cols`. With `weights`, one for each column, a place is
    /// drawn in proportion to its weight.
    pub(crate) fn draw(
        stream: &mut Stream,
        cols: usize,
        field: Field,
        weights: Option<&[f64]>,
        most: usize,
    ) -> Self {
        let support = match weights {
            Some(weights) => choose_by_weight(stream, weights, most),
            None => random::choose(stream, cols, most),
        };
        let values = random::normals(stream, support.len() * field.parts());
        Self {
            cols,
            field,
            support,
            values,
        }
    }

    /// The signal with `sparsity` nonzeros, as its real parts followed by any imaginary ones.
    pub(crate) fn signal(&self, sparsity: usize) -> Vec<f64> {
        let parts = self.field.parts();
        let mut signal = vec![0.0; parts * self.cols];
        let entries = self.support.iter().zip(self.values.chunks(parts));
        for (&place, value) in entries.take(sparsity) {
            for part in 0..parts {
                signal[part * self.cols + place] = value[part];
            }
        }
        signal
    }
}

/// Draws `count` places without replacement. Of exponential waiting times with the weights as their
/// rates, each is the shortest with a probability in proportion to its weight.
fn choose_by_weight(stream: &mut Stream, weights: &[f64], count: usize) -> Vec<usize> {
    let waiting_time = |weight: &f64| stream.sample::<f64, _>(Exp1) / weight;
    let times: Vec<f64> = weights.iter().map(waiting_time).collect();
    let mut places: Vec<usize> = (0..weights.len()).collect();
    places.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    places.truncate(count);
    places
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, seed};

    use super::*;

    #[test]
    fn a_place_comes_first_in_proportion_to_its_weight() {
        let stream = &mut random::stream(seed(0), "test", 0);
        let draws = 10_000;
        let mut shares = [0.0; 3];
        for _ in 0..draws {
            shares[choose_by_weight(stream, &[1.0, 6.0, 3.0], 2)[0]] += 1.0 / f64::from(draws);
        }
        // Each share has a standard deviation of at most 0.005.
        for (share, expected) in shares.into_iter().zip([0.1, 0.6, 0.3]) {
            assert_close(share, expected, 0.03);
        }
    }

    #[test]
    fn a_complex_signal_has_both_parts_at_each_place_and_extends_the_sparser_one() {
        let stream = &mut random::stream(seed(0), "test", 0);
        let signals = NestedSignals::draw(stream, 9, Field::Complex, None, 4);
        let sparser = signals.signal(2);
        let signal = signals.signal(3);

        let support = |part: &[f64]| (0..9).filter(|&j| part[j] != 0.0).collect::<Vec<_>>();
        assert_eq!(support(&signal[..9]).len(), 3);
        assert_eq!(support(&signal[..9]), support(&signal[9..]));
        assert!((0..18).all(|j| sparser[j] == 0.0 || sparser[j] == signal[j]));
    }
}
