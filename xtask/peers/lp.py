"""Dense linear programs by HiGHS, Clarabel and OSQP."""

from functools import partial
from itertools import product

import clarabel
import numpy as np
import osqp
from common import REQUEST, Array, Json, load, serve, timed
from highs_forms import FORMS, METHODS, Form, Solve
from scipy import sparse


def measure(solve: Solve, vectors: Array, repeats: int) -> Json:
    seconds, values = timed(lambda: [solve(vector) for vector in vectors], repeats)
    return {"seconds": seconds / len(vectors), "values": values}


def pilot(a: Array, vectors: Array, choice: tuple[Form, str, bool]) -> float:
    form, method, warm = choice
    solve = form(a, method, warm)
    if warm:
        solve(vectors[-1])
    return float(measure(solve, vectors[:-1], 2 if a.size < 10**5 else 1)["seconds"])


def highs() -> Json:
    """Finds the fastest form, method and start on a few vectors, then times it on all."""
    a, vectors = load("matrix"), load("vectors")
    methods = [method for method in METHODS if REQUEST["loose"] or "1e-3" not in method]
    choices = [c for c in product(FORMS[REQUEST["problem"]], methods, [False, True]) if "simplex" in c[1] or not c[2]]
    # A full search at the largest size would take hours, so it runs on a corner of the matrix, and
    # the best simplex and the best interior-point choice then meet at full size.
    corner = a[:256, :1024]
    few = vectors[: 5 if a.size < 10**5 else 2, : corner.shape[1]]
    ranked = sorted(choices, key=partial(pilot, corner, few))
    finalists = [next(c for c in ranked if kind in c[1]) for kind in ["simplex", "interior"]]
    results = []
    for form, method, warm in finalists if a.size > corner.size else ranked[:2]:
        name = f"{method}, {'warm' if warm else 'cold'}, {form.__name__.split('_', 1)[1].replace('_', ' ')}"
        count = REQUEST["count"]
        results.append({"how": name, **measure(form(a, method, warm), vectors[:count], 3 if a.size < 10**5 else 1)})
    return min(results, key=lambda result: result["seconds"])


def box(a: Array, g: Array) -> tuple[sparse.csc_matrix, Array]:
    """The matrix and cost of max t under |Aᵀy + t g| ≤ 1."""
    return sparse.csc_matrix(np.c_[a.T, g]), np.r_[np.zeros(len(a)), -1]


def by_clarabel() -> Json:
    a, settings = load("matrix"), clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1

    def solve(g: Array) -> float:
        matrix, cost = box(a, g)
        both, zero = sparse.vstack([matrix, -matrix]).tocsc(), sparse.csc_matrix((len(cost),) * 2)
        cones = [clarabel.NonnegativeConeT(2 * len(g))]
        return float(
            -1 / clarabel.DefaultSolver(zero, cost, both, np.ones(2 * len(g)), cones, settings).solve().obj_val
        )

    return {"how": "default tolerance", **measure(solve, load("vectors")[:10], 1)}


def by_osqp() -> Json:
    a = load("matrix")

    def solve(g: Array) -> float:
        (matrix, cost), ones, solver = box(a, g), np.ones(len(g)), osqp.OSQP()
        zero = sparse.csc_matrix((len(cost),) * 2)
        solver.setup(zero, cost, matrix, -ones, ones, verbose=False, eps_abs=1e-5, eps_rel=1e-5, max_iter=10**6)
        return float(-1 / solver.solve().info.obj_val)

    return {"how": "to 1e-5", **measure(solve, load("vectors")[:5], 1)}


serve(highs, by_clarabel, by_osqp)
