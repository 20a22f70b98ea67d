"""The linear programs in each form that might suit HiGHS best."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from common import Array
from scipy import sparse

Solve = Callable[[Array], float]
Form = Callable[[Array, str, bool], Solve]

METHODS: dict[str, dict[str, object]] = {
    "dual simplex": {"solver": "simplex", "simplex_strategy": 1},
    "primal simplex": {"solver": "simplex", "simplex_strategy": 4},
    "interior point": {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-8},
    "interior point to 1e-3": {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-3},
}


def model(matrix: Array, cost: Array, least: float, rows: tuple[Array, Array], method: str) -> Any:
    """min cost·x under rows[0] ≤ matrix x ≤ rows[1] and x ≥ least."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "presolve": "off", **METHODS[method]}.items():
        highs.setOptionValue(name, value)
    lp, columns = highspy.HighsLp(), sparse.csc_matrix(matrix)
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, np.full(len(cost), least), np.full(len(cost), np.inf)
    lp.row_lower_, lp.row_upper_ = rows
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = columns.indptr, columns.indices, columns.data
    highs.passModel(lp)
    return highs


def optimum(highs: Any, warm: bool) -> float:
    if not warm:
        highs.clearSolver()
    highs.run()
    return float(highs.getObjectiveValue())


def width_over_null_vectors(a: Array, method: str, warm: bool) -> Solve:
    m, n = a.shape
    rows = np.r_[np.zeros(m), -np.inf], np.r_[np.zeros(m), 1]
    highs = model(np.block([[a, -a], [np.ones((1, 2 * n))]]), np.zeros(2 * n), 0, rows, method)

    def solve(g: Array) -> float:
        highs.changeColsCost(2 * n, np.arange(2 * n), np.r_[-g, g])
        return -optimum(highs, warm)

    return solve


def width_by_regression(a: Array, method: str, warm: bool) -> Solve:
    m, n = a.shape
    ones, free = np.ones((n, 1)), np.full(n, np.inf)
    highs = model(np.block([[a.T, ones], [a.T, -ones]]), np.r_[np.zeros(m), 1], -np.inf, (np.zeros(2 * n),) * 2, method)

    def solve(g: Array) -> float:
        highs.changeRowsBounds(2 * n, np.arange(2 * n), np.r_[g, -free], np.r_[free, g])
        return optimum(highs, warm)

    return solve


def width_in_a_box(a: Array, method: str, warm: bool) -> Solve:
    """max t under |Aᵀy + t g| ≤ 1, whose optimum is the inverse of the width."""
    m, n = a.shape
    highs = model(np.c_[a.T, np.zeros(n)], np.r_[np.zeros(m), -1], -np.inf, (-np.ones(n), np.ones(n)), method)

    def solve(g: Array) -> float:
        highs.deleteCols(1, np.array([m]))
        highs.addCol(-1, -np.inf, np.inf, n, np.arange(n), g)
        return -1 / optimum(highs, warm)

    return solve


def pursuit_split(a: Array, method: str, warm: bool) -> Solve:
    m, n = a.shape
    highs = model(np.c_[a, -a], np.ones(2 * n), 0, (np.zeros(m),) * 2, method)

    def solve(b: Array) -> float:
        highs.changeRowsBounds(m, np.arange(m), b, b)
        return optimum(highs, warm)

    return solve


def pursuit_dual(a: Array, method: str, warm: bool) -> Solve:
    m, n = a.shape
    highs = model(a.T, np.zeros(m), -np.inf, (-np.ones(n), np.ones(n)), method)

    def solve(b: Array) -> float:
        highs.changeColsCost(m, np.arange(m), -b)
        return -optimum(highs, warm)

    return solve


FORMS: dict[str, list[Form]] = {
    "width": [width_over_null_vectors, width_by_regression, width_in_a_box],
    "pursuit": [pursuit_split, pursuit_dual],
}
