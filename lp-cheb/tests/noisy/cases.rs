//! Matrices for the tests, and checks of an answer in plain arithmetic.

use lp_cheb::Status;
use lp_cheb::faer::{Mat, c64};
use lp_cheb::noisy::{Field, Fit, NoisyWidth, Recovered, Sensing};
use test_support::{col, dot, gaussian_matrix, normals, to_vec, uniforms};

/// A matrix in its real form, which for a complex one is `[Re A, −Im A; Im A, Re A]`.
pub(crate) struct Case {
    pub(crate) real_form: Mat<f64>,
    pub(crate) field: Field,
    pub(crate) weights: Vec<f64>,
    pub(crate) nonnegative: bool,
}

pub(crate) fn length(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

pub(crate) fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

impl Case {
    pub(crate) fn real(a: Mat<f64>) -> Self {
        Self {
            weights: vec![1.0; a.ncols()],
            real_form: a,
            field: Field::Real,
            nonnegative: false,
        }
    }

    /// From the real part on top of the imaginary part.
    pub(crate) fn complex(stacked: Mat<f64>) -> Self {
        let rows = stacked.nrows() / 2;
        let cols = stacked.ncols();
        let entry = |i: usize, j: usize| match (i < rows, j < cols) {
            (_, true) => stacked[(i, j)],
            (true, false) => -stacked[(i + rows, j - cols)],
            (false, false) => stacked[(i - rows, j - cols)],
        };
        Self {
            real_form: Mat::from_fn(2 * rows, 2 * cols, entry),
            field: Field::Complex,
            weights: vec![1.0; cols],
            nonnegative: false,
        }
    }

    pub(crate) fn gaussian(rows: usize, cols: usize, field: Field, index: u64) -> Self {
        match field {
            Field::Real => Self::real(gaussian_matrix(rows, cols, index)),
            Field::Complex => Self::complex(gaussian_matrix(2 * rows, cols, index)),
        }
    }

    pub(crate) fn weighted(mut self, index: u64) -> Self {
        self.weights = normals(self.cols(), index)
            .iter()
            .map(|v| (0.7 * v).exp())
            .collect();
        self
    }

    pub(crate) fn rows(&self) -> usize {
        self.real_form.nrows() / self.field.parts()
    }

    pub(crate) fn cols(&self) -> usize {
        self.real_form.ncols() / self.field.parts()
    }

    pub(crate) fn entry(&self, row: usize, col: usize) -> c64 {
        match self.field {
            Field::Real => c64::new(self.real_form[(row, col)], 0.0),
            Field::Complex => c64::new(
                self.real_form[(row, col)],
                self.real_form[(self.rows() + row, col)],
            ),
        }
    }

    pub(crate) fn dense(&self) -> Sensing<'_> {
        let entries = Mat::from_fn(self.rows(), self.cols(), |i, j| self.entry(i, j));
        match self.field {
            Field::Real => Sensing::dense(self.real_form.as_ref()).unwrap(),
            Field::Complex => Sensing::complex(entries.as_ref()).unwrap(),
        }
    }

    pub(crate) fn sparse(&self) -> Sensing<'static> {
        let (rows, cols) = (self.rows(), self.cols());
        let places = (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j)));
        let entries = places.map(|(i, j)| (i, j, self.entry(i, j)));
        match self.field {
            Field::Real => Sensing::sparse(rows, cols, entries.map(|(i, j, v)| (i, j, v.re))),
            Field::Complex => Sensing::complex_sparse(rows, cols, entries),
        }
        .unwrap()
    }

    pub(crate) fn sigma(&self, noise_ratio: f64) -> f64 {
        let frobenius = self.real_form.norm_l2() / (self.field.parts() as f64).sqrt();
        noise_ratio * frobenius / self.cols() as f64
    }

    pub(crate) fn times(&self, x: &[f64]) -> Vec<f64> {
        to_vec(&self.real_form * col(x))
    }

    pub(crate) fn adjoint_times(&self, y: &[f64]) -> Vec<f64> {
        to_vec(self.real_form.transpose() * col(y))
    }

    /// A signal with `nonzeros` entries of modulus 1 or more, positive if the case asks for that.
    pub(crate) fn signal(&self, nonzeros: usize, index: u64) -> Vec<f64> {
        let keys = uniforms(self.cols(), index);
        let mut order: Vec<usize> = (0..self.cols()).collect();
        order.sort_by(|&i, &j| keys[i].total_cmp(&keys[j]));
        let mut x = normals(self.real_form.ncols(), index + 1000);
        for (place, entry) in x.iter_mut().enumerate() {
            *entry += entry.signum();
            if self.nonnegative {
                *entry = entry.abs();
            }
            if !order[..nonzeros].contains(&(place % self.cols())) {
                *entry = 0.0;
            }
        }
        x
    }

    /// The measurements of `x`, and the length of their noise, which is `share` of theirs.
    pub(crate) fn measure(&self, x: &[f64], share: f64, index: u64) -> (Vec<f64>, f64) {
        let clean = self.times(x);
        let noise = normals(clean.len(), index);
        let size = share * length(&clean);
        let noisy = clean
            .iter()
            .zip(&noise)
            .map(|(b, e)| b + e * size / length(&noise));
        (noisy.collect(), size)
    }

    fn modulus(&self, v: &[f64], col: usize) -> f64 {
        match self.field {
            Field::Real if self.nonnegative => v[col].max(0.0),
            Field::Real => v[col].abs(),
            Field::Complex => v[col].hypot(v[self.cols() + col]),
        }
    }

    pub(crate) fn norm(&self, x: &[f64]) -> f64 {
        assert!(!self.nonnegative || x.iter().all(|&entry| entry >= 0.0));
        (0..self.cols())
            .map(|j| self.modulus(x, j) / self.weights[j])
            .sum()
    }

    fn dual_norm(&self, z: &[f64]) -> f64 {
        (0..self.cols())
            .map(|j| self.modulus(z, j) * self.weights[j])
            .fold(0.0, f64::max)
    }

    /// Fails unless x is feasible and y proves it optimal, both to `tolerance`.
    #[track_caller]
    pub(crate) fn assert_recovered(&self, b: &[f64], fit: Fit, found: &Recovered, tolerance: f64) {
        let context = format!(
            "{fit:?} by {:?} in {}: gap {:e}, residual {:e}",
            found.method, found.iterations, found.gap, found.residual
        );
        assert_eq!(found.status, Status::Optimal, "{context}");
        let residual = length(&minus(b, &self.times(&found.x)));
        assert!(
            (found.residual - residual).abs() <= 1e-10 * length(b),
            "{context}"
        );
        let y = &found.y;
        let reach = self.dual_norm(&self.adjoint_times(y));
        let (primal, dual) = match fit {
            Fit::Penalty(penalty) => {
                assert!(reach <= penalty * (1.0 + tolerance), "{context}");
                (
                    0.5 * residual * residual + penalty * self.norm(&found.x),
                    dot(b, y) - 0.5 * dot(y, y),
                )
            }
            Fit::Residual(bound) => {
                assert!(residual <= bound * (1.0 + tolerance), "{context}");
                (self.norm(&found.x), (dot(b, y) - bound * length(y)) / reach)
            }
            _ => {
                assert!(residual <= tolerance * length(b), "{context}");
                (self.norm(&found.x), dot(b, y) / reach)
            }
        };
        assert!((found.value - primal).abs() <= 1e-10 * primal, "{context}");
        if primal > 0.0 {
            assert!(
                (found.lower - dual).abs() <= tolerance * primal,
                "{context}"
            );
            assert!(primal - dual <= tolerance * primal, "{context}");
        }
    }

    /// Fails unless x lies in K and reaches `lower`, and y gives `upper`.
    #[track_caller]
    pub(crate) fn assert_bounds(&self, g: &[f64], sigma: f64, found: &NoisyWidth) {
        let measured = length(&self.times(&found.x));
        if sigma > 0.0 {
            assert!(self.norm(&found.x).hypot(measured / sigma) <= 1.0 + 1e-8);
        } else {
            assert!(self.norm(&found.x) <= 1.0 + 1e-12 && measured <= 1e-10);
        }
        assert!(dot(g, &found.x) >= found.lower * (1.0 - 1e-10));
        let remainder = minus(g, &self.adjoint_times(&found.y));
        let upper = self.dual_norm(&remainder).hypot(sigma * length(&found.y));
        assert!(upper <= found.upper * (1.0 + 1e-9) + 1e-12);
    }

    #[track_caller]
    pub(crate) fn assert_width(&self, g: &[f64], sigma: f64, found: &NoisyWidth, gap: f64) {
        let context = format!(
            "σ {sigma:e} by {:?} in {}: {} to {}",
            found.method, found.iterations, found.lower, found.upper
        );
        assert_eq!(found.status, Status::Optimal, "{context}");
        assert!(found.upper - found.lower <= gap * found.upper, "{context}");
        self.assert_bounds(g, sigma, found);
    }
}
