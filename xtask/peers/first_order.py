"""The MRI linear programs by the SCS library and by SPGL1."""

from functools import partial

import numpy as np
import pywt
import scs
from common import REQUEST, Array, Json, load, serve, timed
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator
from spgl1 import spg_bp


def by_scs() -> Json:
    """The loosest tolerance that comes within 1e-3 of the true width. Factorising is not timed."""
    a, g = load("matrix"), load("direction")
    ones = np.ones((len(g), 1))
    data = {"A": sparse.csc_matrix(np.block([[a.T, -ones], [-a.T, -ones]])), "b": np.r_[g, -g]}
    data["c"] = np.r_[np.zeros(len(a)), 1]
    for eps in [1e-2, 3e-3, 1e-3, 3e-4, 1e-4]:
        info = scs.SCS(data, {"l": 2 * len(g)}, eps_abs=eps, eps_rel=eps, verbose=False).solve()["info"]
        if abs(info["pobj"] / REQUEST["truth"] - 1) <= 1e-3:
            break
    return {"seconds": info["solve_time"] / 1000, "value": info["pobj"], "how": f"eps {eps:g}"}


def by_spgl1() -> Json:
    """The loosest tolerance whose answer, once made feasible, is within 1e-3 of the least norm."""
    image, mask = load("image"), fft.ifftshift(load("mask").astype(bool))
    half = mask[:, : image.shape[1] // 2 + 1]
    coefficients, bands = pywt.coeffs_to_array(pywt.wavedec2(image, "haar", "periodization"))

    # Samples in a column that holds its own mirrors count once, and the others twice.
    weights = np.where(np.arange(half.shape[1]) % (image.shape[1] // 2) == 0, 1.0, 2**0.5)
    scale = np.broadcast_to(weights, half.shape)[half]

    def forward(x: Array) -> Array:
        levels = pywt.array_to_coeffs(x.reshape(image.shape), bands, "wavedec2")
        samples: Array = fft.rfft2(pywt.waverec2(levels, "haar", "periodization"), norm="ortho")[half] * scale
        return samples.view(float)

    def adjoint(y: Array) -> Array:
        spectrum = np.zeros(half.shape, complex)
        spectrum[half] = np.ascontiguousarray(y).view(complex) / scale
        pixels = fft.irfft2(spectrum, image.shape, norm="ortho")
        flat: Array = pywt.coeffs_to_array(pywt.wavedec2(pixels, "haar", "periodization"))[0].ravel()
        return flat

    b = forward(coefficients.ravel())
    operator = LinearOperator((len(b), image.size), forward, adjoint, dtype=float)
    for tolerance in [1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6]:
        settings = {"opt_tol": tolerance, "bp_tol": tolerance / 100, "iter_lim": 20_000}
        seconds, (x, *_) = timed(partial(spg_bp, operator, b, **settings))
        value = np.abs(x + adjoint(b - forward(x))).sum()
        if value <= 1.001 * REQUEST["truth"]:
            break
    return {"seconds": seconds, "value": value, "how": f"tolerance {tolerance:g}"}


serve(by_scs, by_spgl1)
