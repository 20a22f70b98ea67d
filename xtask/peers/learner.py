"""The M* learner for inpainting, as one would write it with NumPy, SPAMS and HiGHS."""

import numpy as np
import spams
from common import FOLDER, Array, Json, load, serve, timed
from highs_forms import model
from scipy import linalg

ITERATIONS, INNER, STEPS, SPARSITY = 50, 3, 100, 5
MU, RATIO, STEP_SIZE = 1e8, 1e-4, 0.01


def gradient(f: Array, g: Array) -> Array:
    """−z vᵀ, from max t under Fᵀz = t g and |z| ≤ 1, the form that HiGHS solves fastest here."""
    n, k = f.shape
    highs = model(np.c_[f.T, -g], np.r_[np.zeros(n), -1], -1, (np.zeros(k),) * 2, "dual simplex")
    highs.changeColsBounds(n, np.arange(n), -np.ones(n), np.ones(n))
    highs.run()
    solution = highs.getSolution()
    z, v = np.array(solution.col_value[:n]) / solution.col_value[n], np.array(solution.row_dual)
    return -np.outer(z, v * np.sign(g @ v) / np.abs(f @ v).sum())


def descend(d: Array, rng: np.random.Generator) -> Array:
    f: Array = linalg.svd(d)[2][len(d) :].T
    for _ in range(STEPS):
        step = gradient(f, rng.standard_normal(f.shape[1:])) + 2 * RATIO * d.T @ (d @ f)
        square = f.T @ step
        q, r = np.linalg.qr(f - STEP_SIZE * (step - f @ (square + square.T) / 2))
        f = q * np.sign(np.diag(r))
    return f


def learn(d: Array, y: Array, known: Array) -> Array:
    rng, f = np.random.default_rng(0), linalg.svd(d)[2][len(d) :].T
    for iteration in range(ITERATIONS):
        # SPAMS needs unit atoms.
        lengths = np.linalg.norm(d, axis=0)
        x = spams.ompMask(y, np.asfortranarray(d / lengths), known, L=SPARSITY, numThreads=1).tocsr()
        x = x.multiply(1 / lengths[:, None]).tocsr()
        usage = (x @ x.T).toarray()
        for _ in range(INNER):
            system = usage + MU * f @ f.T
            right = (x @ np.where(known.T, y.T, x.T @ d.T)).T - np.outer(d[:, -1], system[-1])
            d = np.c_[linalg.solve(system[:-1, :-1], right[:, :-1].T, assume_a="pos").T, d[:, -1]]
            longest = np.linalg.norm(d, axis=0).max()
            d, x, usage = d / longest, x * longest, usage * longest**2
        if iteration + 1 < ITERATIONS:
            f = descend(d, rng)
    return d


def fit() -> Json:
    start, y, known = load("start"), np.asfortranarray(load("signals")), np.asfortranarray(load("known").astype(bool))
    seconds, dictionary = timed(lambda: learn(start, y, known))
    np.save(FOLDER / "dictionary.npy", dictionary)
    return {"seconds": seconds}


serve(fit)
