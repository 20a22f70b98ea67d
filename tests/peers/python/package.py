"""The Python package against SPAMS.

Both sides start from arrays in C's order, as NumPy makes them, and end with an array of one kind. They take turns, so
that a busy machine slows both.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import mstar
import numpy as np
import spams
from common import Array, Json, load, serve, timed
from recovery import TOLERANCES, UNSHARED_SIGNALS, Form, Problem, largest_gap, load_problem, spams_ways

# Runs that find the fastest of SPAMS's ways.
TRIAL_RUNS = 2


def race(sides: list[Callable[[], Array]], runs: int) -> list[tuple[float, Array]]:
    """The least time for one column, and the last result, of each side."""
    least = [float("inf")] * len(sides)
    results: list[Array] = []
    for _ in range(runs):
        results.clear()
        for index, side in enumerate(sides):
            seconds, result = timed(side)
            least[index] = min(least[index], seconds / result.shape[1])
            results.append(result)
    return list(zip(least, results, strict=True))


def code(sparsity: int, sparse: bool, runs: int) -> tuple[float, float, float]:
    """Our time, that of SPAMS, and its squared residual over ours."""
    dictionary = load("dictionary")
    signals = load("signals")

    def by_package() -> Any:
        return mstar.code(dictionary, signals, sparsity, sparse=sparse, threads=1).codes

    def by_spams() -> Any:
        codes = spams.omp(np.asfortranarray(signals), np.asfortranarray(dictionary), L=sparsity, numThreads=1)
        return codes if sparse else codes.toarray()

    def loss(codes: Array) -> float:
        return float(np.sum((signals - dictionary @ codes) ** 2))

    (ours, our_codes), (theirs, their_codes) = race([by_package, by_spams], runs)
    return ours, theirs, loss(their_codes) / loss(our_codes)


def fastest_spams(problem: Problem, gap: float) -> tuple[str, Callable[[Problem], Array]]:
    """The fastest way, at the loosest tolerance that meets `gap`."""
    found = []
    for way in spams_ways(problem):
        trial = problem if way.shares_set_up else problem.first(UNSHARED_SIGNALS)
        tolerances = TOLERANCES if way.has_tolerance else TOLERANCES[-1:]
        for tolerance in tolerances:
            if largest_gap(trial, way.solve(trial, tolerance)) <= gap:
                seconds, _ = timed(partial(way.solve, trial, tolerance), TRIAL_RUNS)
                found.append((seconds / trial.count, way, tolerance))
                break
    _, way, tolerance = min(found, key=lambda entry: entry[0])

    def solve(given: Problem) -> Array:
        if way.shares_set_up:
            return way.solve(given, tolerance)
        # SPAMS forms the Gram matrix for a larger batch.
        parts = np.array_split(given.measurements, given.count // UNSHARED_SIGNALS, axis=1)
        return np.hstack([way.solve(replace(given, measurements=part), tolerance) for part in parts])

    return way.settings, solve


def recover(form: Form, level: float, gap: float, runs: int) -> list[Json]:
    """Our answer and that of SPAMS, as `recovery.py` gives them."""
    problem = load_problem(form, level)
    matrix = load("matrix")
    measurements = load("measurements")
    settings, solve = fastest_spams(problem, gap)
    penalty = level if form == "penalty" else None
    residual = level if form == "residual" else None

    def by_package() -> Array:
        return np.asarray(mstar.recover(matrix, measurements, penalty=penalty, residual=residual, threads=1).x)

    def by_spams() -> Array:
        return solve(replace(problem, matrix=np.asfortranarray(matrix), measurements=np.asfortranarray(measurements)))

    return [
        {"peer": peer, "settings": settings, "seconds": seconds, "gap": largest_gap(problem, signals)}
        for peer, (seconds, signals) in zip(["mstar", "SPAMS"], race([by_package, by_spams], runs), strict=True)
    ]


if __name__ == "__main__":
    # Our worker would otherwise run on another core than SPAMS, and shared cores differ in speed.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    serve(code, recover)
