"""Sparse recovery by SPAMS, scikit-learn, skglm and SPGL1, and the measure of accuracy for every side.

A peer has several ways to solve a problem. Each runs at the loosest tolerance that is accurate enough, and the fastest
stands for the peer. A time includes all set-up but the compilation of skglm and the copy into Fortran order.
"""

import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import sklearn
import spams
import spgl1
from common import Array, Json, load, serve, timed
from skglm.datafits import Quadratic
from skglm.penalties import L1
from skglm.solvers import AndersonCD
from sklearn.linear_model import enet_path, lars_path, lars_path_gram

# From loose to tight, in steps of √10.
TOLERANCES = tuple(10 ** (-step / 2) for step in range(10, 29))
# A way that shares no work among signals solves only this many of a batch.
UNSHARED_SIGNALS = 4
# SPAMS forms the Gram matrix for more signals than this, and otherwise only the columns that it needs.
SPAMS_SIGNALS_WITHOUT_GRAM = 10
# High enough that only the tolerance ends a solve.
MAX_ITERATIONS = 100_000

Form = Literal["exact", "penalty", "residual"]


@dataclass(frozen=True)
class Problem:
    """The least ‖x‖₁ under Ax = b or ‖Ax − b‖ ≤ level, or the least ½‖Ax − b‖² + level ‖x‖₁, for each column b."""

    form: Form
    level: float
    matrix: Array
    measurements: Array
    # For the exact form, a vector y for each column. Any y proves that ‖x‖₁ ≥ b·y / ‖Aᵀy‖∞.
    duals: Array | None

    @property
    def count(self) -> int:
        return int(self.measurements.shape[1])

    def first(self, count: int) -> "Problem":
        duals = None if self.duals is None else self.duals[:, :count]
        return replace(self, measurements=self.measurements[:, :count], duals=duals)


@dataclass(frozen=True)
class Way:
    peer: str
    settings: str
    # Takes the problem and a tolerance, and gives the signals as columns.
    solve: Callable[[Problem, float], Array]
    # A way without a tolerance ignores the one that it is given.
    has_tolerance: bool = False
    shares_set_up: bool = False


def load_problem(form: Form, level: float) -> Problem:
    matrix = np.asfortranarray(load("matrix"))
    measurements = np.asfortranarray(load("measurements"))
    return Problem(form, level, matrix, measurements, load("duals") if form == "exact" else None)


def lengths(columns: Array) -> Array:
    return np.asarray(np.linalg.norm(columns, axis=0))


def largest_gap(problem: Problem, signals: Array) -> float:
    """The largest relative duality gap of `signals`, or relative violation of the constraint if that is larger.

    With noise the dual point is the scaled residual, so nothing but x is taken from a solver.
    """
    b = problem.measurements
    residuals = b - problem.matrix @ signals
    duals = residuals if problem.duals is None else problem.duals
    correlations = np.abs(problem.matrix.T @ duals).max(axis=0)
    primal = np.abs(signals).sum(axis=0)
    violations = np.zeros(problem.count)

    if problem.form == "penalty":
        primal = lengths(residuals) ** 2 / 2 + problem.level * primal
        duals = duals * np.minimum(1, problem.level / correlations)
        dual = (b * duals).sum(axis=0) - lengths(duals) ** 2 / 2
    elif problem.form == "residual":
        dual = ((b * duals).sum(axis=0) - problem.level * lengths(duals)) / correlations
        violations = lengths(residuals) / problem.level - 1
    else:
        dual = (b * duals).sum(axis=0) / correlations
        violations = lengths(residuals) / lengths(b)

    gap = np.maximum(np.abs(primal - dual) / primal, violations).max()
    return float(np.nan_to_num(gap, nan=1.0))


def spams_options(problem: Problem, tolerance: float) -> Json:
    """Basis pursuit is fastest as a lasso with a tiny penalty, and `tolerance` is that penalty."""
    if problem.form == "residual":
        return {"mode": 1, "lambda1": problem.level**2, "numThreads": 1}
    penalty = problem.level if problem.form == "penalty" else tolerance
    return {"mode": 2, "lambda1": penalty, "numThreads": 1}


def by_spams(problem: Problem, tolerance: float, cholesky: bool) -> Array:
    options = spams_options(problem, tolerance)
    codes = spams.lasso(problem.measurements, D=problem.matrix, cholesky=cholesky, **options)
    return np.asarray(codes.toarray())


def gram_and_correlations(problem: Problem) -> tuple[Array, Array]:
    """AᵀA and AᵀB in Fortran order. NumPy sees that the first is symmetric, and computes half of it."""
    gram = problem.matrix.T @ problem.matrix
    correlations = problem.measurements.T @ problem.matrix
    return gram.T, correlations.T


def by_spams_with_gram(problem: Problem, tolerance: float, cholesky: bool) -> Array:
    options = spams_options(problem, tolerance)
    gram, correlations = gram_and_correlations(problem)
    codes = spams.lasso(problem.measurements, Q=gram, q=correlations, cholesky=cholesky, **options)
    return np.asarray(codes.toarray())


def mean_penalty(problem: Problem) -> float:
    """scikit-learn and skglm divide the squared residual by the number of rows."""
    return problem.level / len(problem.matrix)


def by_descent(problem: Problem, tolerance: float, with_gram: bool) -> Array:
    """The function under scikit-learn's `Lasso`, without that class's checks and copies."""
    gram, correlations = gram_and_correlations(problem) if with_gram else (None, None)
    signals = []
    for index, b in enumerate(problem.measurements.T):
        _, path, _ = enet_path(
            problem.matrix,
            b,
            l1_ratio=1.0,
            alphas=[mean_penalty(problem)],
            precompute=False if gram is None else gram.T,
            Xy=None if correlations is None else correlations[:, index],
            copy_X=False,
            check_input=False,
            tol=tolerance,
            max_iter=MAX_ITERATIONS,
        )
        signals.append(path[:, 0])
    return np.column_stack(signals)


def by_lars(problem: Problem, _tolerance: float, with_gram: bool) -> Array:
    options = {"alpha_min": mean_penalty(problem), "method": "lasso", "return_path": False}
    if with_gram:
        gram, correlations = gram_and_correlations(problem)
        rows = len(problem.matrix)
        paths = [lars_path_gram(column, gram, n_samples=rows, **options) for column in correlations.T]
    else:
        paths = [lars_path(problem.matrix, b, **options) for b in problem.measurements.T]
    return np.column_stack([signal for _, _, signal in paths])


def by_skglm(problem: Problem, tolerance: float, working_set: int) -> Array:
    solver = AndersonCD(p0=working_set, tol=tolerance, fit_intercept=False)
    penalty = L1(mean_penalty(problem))
    results = [solver.solve(problem.matrix, b, Quadratic(), penalty, run_checks=False) for b in problem.measurements.T]
    return np.column_stack([signal for signal, _, _ in results])


def by_spgl1(problem: Problem, tolerance: float) -> Array:
    # Its other two tests would end a solve early, as if the constraint were an equation or could not be met.
    options = {"opt_tol": tolerance, "bp_tol": 0.0, "ls_tol": 0.0, "iter_lim": MAX_ITERATIONS}
    results = [spgl1.spg_bpdn(problem.matrix, b, problem.level, **options) for b in problem.measurements.T]
    return np.column_stack([signal for signal, _, _, _ in results])


def spams_ways(problem: Problem) -> list[Way]:
    way = partial(Way, "SPAMS", has_tolerance=problem.form == "exact")
    ways = []
    for cholesky, update in [(False, "inverse"), (True, "Cholesky")]:
        plain = partial(by_spams, cholesky=cholesky)
        ways.append(way(f"{update}, no Gram", plain))
        if problem.count > SPAMS_SIGNALS_WITHOUT_GRAM:
            ways.append(way(f"{update}, its own Gram", plain, shares_set_up=True))
        with_gram = partial(by_spams_with_gram, cholesky=cholesky)
        ways.append(way(f"{update}, NumPy's Gram", with_gram, shares_set_up=True))
    return ways


def penalty_ways() -> list[Way]:
    ways = []
    for with_gram, gram in [(False, "no Gram"), (True, "Gram")]:
        descent = partial(by_descent, with_gram=with_gram)
        ways.append(Way("scikit-learn", f"descent, {gram}", descent, has_tolerance=True, shares_set_up=with_gram))
        lars = partial(by_lars, with_gram=with_gram)
        ways.append(Way("scikit-learn", f"LARS, {gram}", lars, shares_set_up=with_gram))
    # The first is skglm's default, and the second holds the whole support.
    for size in (10, 100):
        solve = partial(by_skglm, working_set=size)
        ways.append(Way("skglm", f"first working set of {size}", solve, has_tolerance=True))
    return ways


def ways_for(problem: Problem) -> list[Way]:
    """scikit-learn and skglm have only the penalty form, and SPGL1 lacks it."""
    ways = spams_ways(problem)
    if problem.form == "penalty":
        ways += penalty_ways()
    if problem.form == "residual":
        ways.append(Way("SPGL1", "`spg_bpdn`", by_spgl1, has_tolerance=True))
    return ways


def time_way(way: Way, problem: Problem, gap: float, runs: int) -> Json:
    """The time for one signal at the loosest tolerance that meets `gap`, or at the tightest if none does."""
    if not way.shares_set_up:
        problem = problem.first(UNSHARED_SIGNALS)

    def meets_gap(tolerance: float) -> bool:
        return largest_gap(problem, way.solve(problem, tolerance)) <= gap

    settings = way.settings
    tolerance = TOLERANCES[-1]
    if way.has_tolerance:
        # This search also compiles skglm. It is no bisection, as rounding can spoil a homotopy at a tight tolerance.
        tolerance = next(filter(meets_gap, TOLERANCES), tolerance)
        settings += f", tolerance {tolerance:.0e}"

    seconds, signals = timed(lambda: way.solve(problem, tolerance), runs)
    return {
        "peer": way.peer,
        "settings": settings,
        "seconds": seconds / problem.count,
        "gap": largest_gap(problem, signals),
    }


def by_every_way(form: Form, level: float, gap: float, runs: int) -> list[Json]:
    # The gap decides whether a solve has converged, so the peers' own doubts are not shown.
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    problem = load_problem(form, level)
    return [time_way(way, problem, gap, runs) for way in ways_for(problem)]


def gap_of_signals(form: Form, level: float) -> float:
    """Judges the stored array `signals` as the peers' answers are judged."""
    return largest_gap(load_problem(form, level), load("signals"))


if __name__ == "__main__":
    serve(by_every_way, gap_of_signals)
