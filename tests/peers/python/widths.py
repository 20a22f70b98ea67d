"""M* samples by SPAMS without noise, and by FISTA and Clarabel with it. What all directions share is not timed."""

from collections.abc import Callable

import clarabel
import numpy as np
import spams
from common import Array, Json, load, serve, timed
from scipy import linalg, sparse

# SPAMS's homotopy ends at this penalty, which gives the width to about 1e-6.
LAST_PENALTY = 1e-9
# FISTA's bounds cost about as much as a step.
CHECK_PERIOD = 10
# Clarabel is far the slower, so it solves only this many directions.
CLARABEL_DIRECTIONS = 2


def fastest(ways: dict[str, Callable[[], Array]], runs: int) -> Json:
    answers: list[Json] = []
    for settings, way in ways.items():
        seconds, values = timed(way, runs)
        answers.append({"settings": settings, "seconds": seconds / len(values), "values": values.tolist()})
    return min(answers, key=lambda answer: answer["seconds"])


def by_spams(runs: int) -> Json:
    """The inverse of min ‖x‖₁ under Qx = 0 and o·x = 1, for orthonormal rows Q and o."""
    rows = linalg.qr(load("matrix").T, mode="economic")[0].T
    projection = np.asfortranarray(rows.T @ rows)
    directions = load("vectors")
    system = np.asfortranarray(np.r_[rows, directions[:1]])
    right_side = np.asfortranarray(np.eye(len(system))[:, -1:])
    gram = projection.copy(order="F")
    settings = {"mode": 2, "lambda1": LAST_PENALTY, "numThreads": 1}

    def from_rows(offset: Array) -> Array:
        system[-1] = offset
        return np.asarray(spams.lasso(right_side, D=system, **settings).data)

    def from_gram(offset: Array) -> Array:
        np.copyto(gram, projection)
        updated = linalg.blas.dger(1.0, offset, offset, a=gram, overwrite_a=True)
        return np.asarray(spams.lasso(right_side, Q=updated, q=offset[:, None], **settings).data)

    def widths(solve: Callable[[Array], Array]) -> Array:
        null_parts = directions - directions @ rows.T @ rows
        lengths = np.linalg.norm(null_parts, axis=1)
        norms = [np.abs(solve(offset)).sum() for offset in null_parts / lengths[:, None]]
        return np.asarray(lengths / norms)

    return fastest({"rows": lambda: widths(from_rows), "Gram matrix": lambda: widths(from_gram)}, runs)


def fista(b: Array, step: float, g: Array, gap: float) -> Array:
    """Minimises ½‖Bx‖₂² − g·x + ½‖x‖₁² for each row g, with adaptive restarts, until the bounds are `gap` apart.

    The threshold of the prox takes one Newton step an iteration, and a direction leaves the batch once it is done.
    """
    widths = np.zeros(len(g))
    remaining = np.arange(len(g))
    x = y = np.zeros_like(g)
    threshold = np.zeros_like(g[:, :1])
    pace = np.ones_like(threshold)
    iteration = 0
    while len(remaining):
        iteration += 1
        measured = y @ b.T
        residual = g - measured @ b
        moved = y + step * residual
        sizes = np.abs(moved)
        above = (sizes > threshold).astype(g.dtype)
        threshold = step * np.vecdot(sizes, above)[:, None] / (1 + step * above.sum(axis=1, keepdims=True))
        shrunk = moved - np.minimum(np.maximum(moved, -threshold), threshold)
        change = shrunk - x
        pace[np.vecdot(y - shrunk, change) > 0] = 1
        next_pace = (1 + np.sqrt(1 + 4 * pace**2)) / 2
        x, y, pace = shrunk, shrunk + (pace - 1) / next_pace * change, next_pace
        if iteration % CHECK_PERIOD == 0:
            upper = np.hypot(np.abs(residual).max(axis=1), np.linalg.norm(measured, axis=1))
            lower = np.vecdot(g, x) / np.hypot(np.abs(x).sum(axis=1), np.linalg.norm(x @ b.T, axis=1))
            widths[remaining] = (lower + upper) / 2
            is_open = upper - lower > gap * upper
            remaining, g, x, y, threshold, pace = (part[is_open] for part in (remaining, g, x, y, threshold, pace))
    return widths


def by_fista(sigma: float, gap: float, runs: int) -> Json:
    """In single precision, like our own steps."""
    b = (load("matrix") / sigma).astype(np.float32)
    step = float(1 / np.linalg.norm(b, 2) ** 2)
    directions = load("vectors").astype(np.float32)
    return fastest({"one batch, single precision": lambda: fista(b, step, directions, gap)}, runs)


def by_clarabel(sigma: float, gap: float, runs: int) -> Json:
    """The squared width as min t² + σ²‖y‖₂² under |g − Aᵀy| ≤ t."""
    a = load("matrix")
    ones = np.ones((a.shape[1], 1))
    quadratic = sparse.diags(np.r_[np.full(len(a), 2 * sigma**2), 2]).tocsc()
    constraints = sparse.csc_matrix(np.block([[a.T, -ones], [-a.T, -ones]]))
    cones = [clarabel.NonnegativeConeT(constraints.shape[0])]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = 2 * gap
    settings.tol_feas = gap

    def width(g: Array) -> float:
        solver = clarabel.DefaultSolver(quadratic, np.zeros(len(a) + 1), constraints, np.r_[g, -g], cones, settings)
        return float(np.sqrt(solver.solve().obj_val))

    directions = load("vectors")[:CLARABEL_DIRECTIONS]
    return fastest({"to the same gap": lambda: np.array([width(g) for g in directions])}, runs)


if __name__ == "__main__":
    serve(by_spams, by_fista, by_clarabel)
