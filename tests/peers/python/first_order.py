"""The MRI linear programs by the SCS library and by SPGL1.

Neither certifies its answer. Each gets the loosest of its tolerances that comes within 1e-3 of the true optimum.
"""

from functools import partial

import numpy as np
import pywt
import scs
from common import Array, Json, load, serve, timed
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator
from spgl1 import spg_bp

ACCURACY = 1e-3
SCS_TOLERANCES = [1e-2, 3e-3, 1e-3, 3e-4, 1e-4]
SPGL1_TOLERANCES = [1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6]
# SPGL1's default tolerance for the residual is this many times tighter than that for optimality.
SPGL1_RESIDUAL_FACTOR = 100
SPGL1_MAX_ITERATIONS = 20_000


def by_scs(truth: float) -> Json:
    """The width as min t under ±(Aᵀy − g) ≤ t. Factorising is not timed."""
    a = load("matrix")
    g = load("direction")
    ones = np.ones((len(g), 1))
    data = {
        "A": sparse.csc_matrix(np.block([[a.T, -ones], [-a.T, -ones]])),
        "b": np.r_[g, -g],
        "c": np.r_[np.zeros(len(a)), 1],
    }
    nonnegative_cone = {"l": 2 * len(g)}
    for tolerance in SCS_TOLERANCES:
        solver = scs.SCS(data, nonnegative_cone, eps_abs=tolerance, eps_rel=tolerance, verbose=False)
        info = solver.solve()["info"]
        if abs(info["pobj"] / truth - 1) <= ACCURACY:
            break
    milliseconds = info["solve_time"]
    return {"seconds": milliseconds / 1000, "value": info["pobj"], "settings": f"eps {tolerance:g}"}


def haar_analysis(image: Array) -> tuple[Array, object]:
    """The Haar coefficients as one array, and the places of the bands in it."""
    coefficients, bands = pywt.coeffs_to_array(pywt.wavedec2(image, "haar", "periodization"))
    return coefficients, bands


class FourierHaar:
    """From the Haar coefficients of a real image to its sampled k-space. The rows are orthonormal."""

    def __init__(self, centred_mask: Array) -> None:
        self.shape = centred_mask.shape
        _, self.bands = haar_analysis(np.zeros(self.shape))
        # A real image's spectrum is Hermitian, so the columns up to the Nyquist frequency hold all of it.
        nyquist = self.shape[1] // 2
        self.sampled = fft.ifftshift(centred_mask)[:, : nyquist + 1]
        # The first and last of them hold their own mirrors. A sample in any other column stands for two.
        column_weights = np.full(nyquist + 1, 2**0.5)
        column_weights[[0, nyquist]] = 1.0
        self.weights = np.broadcast_to(column_weights, self.sampled.shape)[self.sampled]

    def forward(self, coefficients: Array) -> Array:
        levels = pywt.array_to_coeffs(coefficients.reshape(self.shape), self.bands, "wavedec2")
        image = pywt.waverec2(levels, "haar", "periodization")
        samples: Array = fft.rfft2(image, norm="ortho")[self.sampled] * self.weights
        return samples.view(float)

    def adjoint(self, samples: Array) -> Array:
        spectrum = np.zeros(self.sampled.shape, complex)
        spectrum[self.sampled] = np.ascontiguousarray(samples).view(complex) / self.weights
        coefficients, _ = haar_analysis(fft.irfft2(spectrum, self.shape, norm="ortho"))
        return coefficients.ravel()


def by_spgl1(truth: float, runs: int) -> Json:
    """Basis pursuit. The answer is projected onto Ax = b, untimed, before its ℓ₁ norm is judged."""
    image = load("image")
    a = FourierHaar(load("mask").astype(bool))
    coefficients, _ = haar_analysis(image)
    b = a.forward(coefficients.ravel())
    operator = LinearOperator((len(b), image.size), a.forward, a.adjoint, dtype=float)
    for tolerance in SPGL1_TOLERANCES:
        settings = {"opt_tol": tolerance, "bp_tol": tolerance / SPGL1_RESIDUAL_FACTOR, "iter_lim": SPGL1_MAX_ITERATIONS}
        solve = partial(spg_bp, operator, b, **settings)
        x = solve()[0]
        feasible = x + a.adjoint(b - a.forward(x))
        value = np.abs(feasible).sum()
        if value <= (1 + ACCURACY) * truth:
            break
    seconds, _ = timed(solve, runs)
    return {"seconds": seconds, "value": value, "settings": f"tolerance {tolerance:g}"}


if __name__ == "__main__":
    serve(by_scs, by_spgl1)
