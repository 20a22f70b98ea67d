//! How the chance of a sample falls with its distance r from the centre, which is 1 at the edge.

/// Each step of a walk widens the density by this factor. Half a step from the best costs about 0.1 dB.
const STEP_FACTOR: f64 = 1.22;

/// The parameters at step 0, near the best for heads at an acceleration of 4 to 12.
const GAUSSIAN_REACH: f64 = 0.6;
const EXPONENTIAL_REACH: f64 = 0.42;
const POWER: f64 = 1.15;

/// Keeps the power law finite at the centre, and below the next frequency's on any grid.
const LEAST_RADIUS: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    /// exp(−(r / reach)²).
    Gaussian,
    /// exp(−r / reach).
    Exponential,
    /// r^−power, which samples the centre in full by itself.
    Power,
}

/// A shape, which is the wider the higher the step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Density {
    pub(super) shape: Shape,
    pub(super) step: i32,
}

impl Density {
    fn at(self, radius: f64) -> f64 {
        let widening = STEP_FACTOR.powi(self.step);
        match self.shape {
            Shape::Gaussian => (-(radius / (GAUSSIAN_REACH * widening)).powi(2)).exp(),
            Shape::Exponential => (-radius / (EXPONENTIAL_REACH * widening)).exp(),
            Shape::Power => radius.max(LEAST_RADIUS).powf(-POWER / widening),
        }
    }

    /// The chance of a sample at each of `radii`. The chances follow the density but never exceed 1,
    /// and sum to `total` if there are enough of them.
    pub(super) fn chances(self, radii: &[f64], total: f64) -> Vec<f64> {
        let values: Vec<f64> = radii.iter().map(|&radius| self.at(radius)).collect();
        let mut rising = values.clone();
        rising.sort_unstable_by(f64::total_cmp);
        // Let more and more of the least values stay below 1, for as long as the greatest of them does.
        let mut factor = f64::INFINITY;
        let mut sum = 0.0;
        for (index, &value) in rising.iter().enumerate() {
            sum += value;
            let certain = (rising.len() - 1 - index) as f64;
            let scaled = (total - certain) / sum;
            if scaled * value > 1.0 {
                break;
            }
            factor = scaled;
        }
        values
            .iter()
            .map(|value| (factor * value).min(1.0))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use test_support::assert_close;

    use super::*;

    #[test]
    fn chances_fall_stay_within_one_and_meet_the_total() {
        let radii: Vec<f64> = (0..100).map(|index| f64::from(index) / 70.0).collect();
        for shape in [Shape::Gaussian, Shape::Exponential, Shape::Power] {
            for step in [-10, 0, 11] {
                for total in [0.5, 20.0, 99.5, 100.0, 130.0] {
                    let chances = Density { shape, step }.chances(&radii, total);
                    assert!(chances.is_sorted_by(|a, b| a >= b));
                    assert!(chances[0] <= 1.0 && chances[99] >= 0.0);
                    assert_close(chances.iter().sum(), f64::min(total, 100.0), 1e-9);
                }
            }
        }
    }
}
