"""Dense linear programs by HiGHS, Clarabel and OSQP. Each function gives the optimal values and the time for one."""

from dataclasses import dataclass

import clarabel
import numpy as np
import osqp
from common import Array, Json, load, serve, timed
from highs_forms import DUAL_SIMPLEX, FORMS, INTERIOR_POINT, LOOSE_INTERIOR_POINT, PRIMAL_SIMPLEX, Form, Method, Solve
from scipy import sparse

# A matrix with fewer entries solves quickly enough for more vectors and repeated runs.
SMALL_ENTRIES = 10**5
# A search at the largest size would take hours, so it runs on at most this corner of the matrix.
SEARCH_ROWS = 256
SEARCH_COLUMNS = 1024
# Clarabel and OSQP are hundreds of times slower than we are, so they solve only the first few vectors.
CLARABEL_VECTORS = 10
OSQP_VECTORS = 5
OSQP_TOLERANCE = 1e-5
# High enough that the tolerance ends a solve.
OSQP_MAX_ITERATIONS = 10**6


@dataclass
class Choice:
    """One way to run HiGHS."""

    form_name: str
    form: Form
    method: Method
    warm: bool

    def solver(self, a: Array) -> Solve:
        return self.form(a, self.method, self.warm)

    def __str__(self) -> str:
        start = "warm" if self.warm else "cold"
        return f"{self.method.name}, {start}, {self.form_name}"


def measure(settings: str, solve: Solve, vectors: Array, runs: int) -> Json:
    seconds, values = timed(lambda: [solve(vector) for vector in vectors], runs)
    return {"settings": settings, "seconds": seconds / len(vectors), "values": values}


def all_choices(problem: str, loose: bool) -> list[Choice]:
    methods = [DUAL_SIMPLEX, PRIMAL_SIMPLEX, INTERIOR_POINT]
    if loose:
        methods.append(LOOSE_INTERIOR_POINT)
    choices = []
    for form_name, form in FORMS[problem].items():
        for method in methods:
            choices.append(Choice(form_name, form, method, warm=False))
            if method.is_simplex:
                choices.append(Choice(form_name, form, method, warm=True))
    return choices


def trial_seconds(choice: Choice, a: Array, vectors: Array) -> float:
    """The time of one solve. The last vector is not timed, and only gives a warm start its basis."""
    solve = choice.solver(a)
    if choice.warm:
        solve(vectors[-1])
    runs = 2 if a.size < SMALL_ENTRIES else 1
    return float(measure(str(choice), solve, vectors[:-1], runs)["seconds"])


def finalists(choices: list[Choice], a: Array, vectors: Array) -> list[Choice]:
    """The two choices that short trials show to be worth a full run."""
    corner = a[:SEARCH_ROWS, :SEARCH_COLUMNS]
    trial_count = 5 if a.size < SMALL_ENTRIES else 2
    trial_vectors = vectors[:trial_count, : corner.shape[1]]
    ranked = sorted(choices, key=lambda choice: trial_seconds(choice, corner, trial_vectors))
    if corner.size == a.size:
        return ranked[:2]
    # The two kinds of method grow differently with the size, so the best of each goes on.
    best_simplex = next(choice for choice in ranked if choice.method.is_simplex)
    best_interior_point = next(choice for choice in ranked if not choice.method.is_simplex)
    return [best_simplex, best_interior_point]


def by_highs(problem: str, loose: bool, count: int, runs: int) -> Json:
    """The fastest form, method and start on the first `count` vectors. `loose` allows an error of 1e-3."""
    a = load("matrix")
    vectors = load("vectors")
    answers = [
        measure(str(choice), choice.solver(a), vectors[:count], runs)
        for choice in finalists(all_choices(problem, loose), a, vectors)
    ]
    return min(answers, key=lambda answer: answer["seconds"])


def box_form(a: Array, g: Array) -> tuple[sparse.csc_matrix, Array]:
    """The matrix and the cost of max t under |Aᵀy + t g| ≤ 1, whose optimum is the inverse of the width."""
    matrix = sparse.csc_matrix(np.c_[a.T, g])
    cost = np.r_[np.zeros(len(a)), -1]
    return matrix, cost


def no_quadratic_term(variables: int) -> sparse.csc_matrix:
    return sparse.csc_matrix((variables, variables))


def by_clarabel(runs: int) -> Json:
    a = load("matrix")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1

    def solve(g: Array) -> float:
        matrix, cost = box_form(a, g)
        both_sides = sparse.vstack([matrix, -matrix]).tocsc()
        bounds = np.ones(2 * len(g))
        cones = [clarabel.NonnegativeConeT(len(bounds))]
        solver = clarabel.DefaultSolver(no_quadratic_term(len(cost)), cost, both_sides, bounds, cones, settings)
        return float(-1 / solver.solve().obj_val)

    return measure("default tolerance", solve, load("vectors")[:CLARABEL_VECTORS], runs)


def by_osqp(runs: int) -> Json:
    a = load("matrix")
    settings = {"eps_abs": OSQP_TOLERANCE, "eps_rel": OSQP_TOLERANCE, "max_iter": OSQP_MAX_ITERATIONS}

    def solve(g: Array) -> float:
        matrix, cost = box_form(a, g)
        bounds = np.ones(len(g))
        solver = osqp.OSQP()
        solver.setup(no_quadratic_term(len(cost)), cost, matrix, -bounds, bounds, verbose=False, **settings)
        return float(-1 / solver.solve().info.obj_val)

    return measure("to 1e-5", solve, load("vectors")[:OSQP_VECTORS], runs)


if __name__ == "__main__":
    serve(by_highs, by_clarabel, by_osqp)
