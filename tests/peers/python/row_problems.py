"""Lists of candidate rows on which a choice is hard, and the usual orders of Hadamard patterns."""

from typing import Any, NamedTuple

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import fft, linalg

Array = NDArray[Any]

SIGNAL_LENGTH = 128
RANDOM_CANDIDATES = 600
LEGENDRE_DEGREE = 14
POOL_SHARE = 0.06
SOURCE_STEP = 12


class Problem(NamedTuple):
    name: str
    candidates: Array
    budget: int
    nonzeros: int


def legendre(rng: np.random.Generator) -> Array:
    """The orthonormal products of polynomials up to a total degree, at random points of a square."""
    scales = np.sqrt(2 * np.arange(LEGENDRE_DEGREE + 1) + 1)
    points = rng.uniform(-1, 1, (2, RANDOM_CANDIDATES))
    first, second = np.polynomial.legendre.legvander(points, LEGENDRE_DEGREE) * scales
    degrees = [(i, j) for i in range(LEGENDRE_DEGREE + 1) for j in range(LEGENDRE_DEGREE + 1 - i)]
    return np.stack([first[:, i] * second[:, j] for i, j in degrees], axis=1)


def eeg(lead_field: Array) -> Problem:
    sources = lead_field[:, ::SOURCE_STEP]
    return Problem("EEG electrodes", sources / np.linalg.norm(sources, axis=0), 24, 4)


def problems(seed: int) -> list[Problem]:
    rng = np.random.default_rng(seed)
    identity = np.eye(SIGNAL_LENGTH)
    dct = fft.dct(identity, axis=0, norm="ortho")
    haar = np.concatenate(pywt.wavedec(identity, "haar", axis=0))
    pools = rng.random((RANDOM_CANDIDATES, SIGNAL_LENGTH)) < POOL_SHARE
    return [
        Problem("Legendre polynomials", legendre(rng), 40, 12),
        Problem("Samples, sparse in the DCT", dct.T, 32, 9),
        Problem("DCT rows, sparse in Haar", dct @ haar.T, 48, 13),
        Problem("Random pools", pools.astype(float), 32, 5),
    ]


def sparse_signals(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """One signal a column, with Gaussian values at random places."""
    length = problem.candidates.shape[1]
    is_nonzero = rng.random((length, count)).argsort(axis=0) < problem.nonzeros
    return np.asarray(rng.normal(size=(length, count)) * is_nonzero)


def hadamard_patterns(side: int) -> Array:
    """All patterns for pictures of this side, one a row, with unit length."""
    return np.asarray(linalg.hadamard(side * side) / side)


def cake_cutting(patterns: Array, side: int) -> Array:
    """The patterns by their number of connected pieces (Yu, Sensors 19(19), 2019)."""
    pictures = patterns.reshape(-1, side, side)
    down = 1 + (np.diff(pictures[:, :, 0]) != 0).sum(axis=1)
    across = 1 + (np.diff(pictures[:, 0, :]) != 0).sum(axis=1)
    return np.argsort(down * across, kind="stable")
