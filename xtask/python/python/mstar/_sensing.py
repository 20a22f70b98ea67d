"""`score`, `recover` and `design`."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, Unpack, overload

from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._call import Call, Progress
from ._matrices import BasisArgument, MatrixLike, matrix_argument
from ._options import flag
from ._results import ArrayResult, Fields, Ranking, Result, ranking_of


class Score(Result):
    """What `score` finds of one matrix. ``mstar`` is M*, and lower is better."""

    file: str
    rows: int
    cols: int
    complex: bool
    rank: int
    rank_is_bound: bool
    rank_is_close: bool
    condition_number: float | None
    noise_ratio: float
    mstar: float
    std_error: float
    confidence_interval: list[float] | None
    samples: int
    solver: str
    lower: float
    upper: float
    unconverged: int
    gaussian_mstar: float | None
    equivalent_rows: float | None
    coherence: float | None
    certified_sparsity: int | None
    basis: str | None
    shape: list[int] | None
    weights: str | None
    weighting: float | None
    noise_check: Fields | None = None
    values: list[float] | None = None
    threshold: Fields | None = None
    behind_previous: Fields | None = None


class Recovery(ArrayResult):
    """The signals ``x`` that `recover` finds: one a column, or a vector for a vector."""

    _array_field = "x"
    x: NDArray[Any]
    status: str
    residual: float
    signals: int
    nonzeros: list[int]
    gap: float
    seconds: float
    objectives: list[float]
    solvers: list[str]
    basis: str | None
    shape: list[int] | None
    weights: str | None
    weighting: float | None
    residual_bound: float | None = None
    rank: int | None = None
    condition_number: float | None = None


class Design(ArrayResult):
    """The ``matrix`` that `design` chooses, most valuable row first. It is the ``rows`` of the candidates."""

    _array_field = "matrix"
    matrix: NDArray[Any]
    chosen: list[int]
    rows: list[int]
    candidates: int
    mstar: float
    std_error: float
    samples: int
    baselines: Fields
    noise_ratio: float
    sigma: float
    start: str
    exchanges: int
    saturation: Fields | None
    seconds: float
    basis: str | None
    shape: list[int] | None
    weights: str | None
    weighting: float | None
    curve: list[Fields] | None = None


class _ScoreOptions(TypedDict, total=False):
    noise_ratio: float | None
    samples: int | None
    precision: float | None
    directions: ArrayLike | None
    threshold: bool
    trials: int | None
    sparsity: int | None
    solver: Literal["simplex", "projection", "scs", "active-set", "newton", "splitting"] | None
    gap: float | None
    max_iterations: int | None
    basis: Literal["dct", "haar", "db4"] | MatrixLike | None
    shape: tuple[int, int] | None
    weights: ArrayLike | None
    weighting: float | None
    seed: int
    threads: int | None
    progress: Progress


@overload
def score(matrix: MatrixLike, **options: Unpack[_ScoreOptions]) -> Score: ...
@overload
def score(matrix: Mapping[str, MatrixLike], **options: Unpack[_ScoreOptions]) -> Ranking[Score]: ...
@overload
def score(
    matrix: MatrixLike, second: MatrixLike, /, *others: MatrixLike, **options: Unpack[_ScoreOptions]
) -> Ranking[Score]: ...
def score(
    matrix: MatrixLike | Mapping[str, MatrixLike],
    *others: MatrixLike,
    noise_ratio: float | None = None,
    samples: int | None = None,
    precision: float | None = None,
    directions: ArrayLike | None = None,
    threshold: bool = False,
    trials: int | None = None,
    sparsity: int | None = None,
    solver: Literal["simplex", "projection", "scs", "active-set", "newton", "splitting"] | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    basis: Literal["dct", "haar", "db4"] | MatrixLike | None = None,
    shape: tuple[int, int] | None = None,
    weights: ArrayLike | None = None,
    weighting: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
) -> Score | Ranking[Score]:
    """Tell how good a sensing matrix is for sparse recovery, or rank several.

    Parameters
    ----------
    matrix, *others : array_like, sparse array or LinearOperator
        One measurement a row, real or complex. Several, or a dict of them by name, are ranked.
    noise_ratio : float, default 0
        Score under noise. For k nonzeros in n, and noise of 5% of the measurements, take 0.05 √(n/k).
    samples : int, optional
        Take exactly this many samples.
    precision : float, default 0.003
        Sample until the 95% interval is within this share of M*.
    directions : array_like, optional
        Use these vectors, one a row, in place of random ones.
    threshold : bool
        Also measure the recovery of random sparse signals.
    trials, sparsity : int, optional
        The number of those signals, and under noise their nonzeros.
    solver : str, optional
        By default it suits the noise and the matrix.
    gap : float, optional
        The relative gap between a sample's bounds, for the solvers that are not exact.
    max_iterations : int, optional
        The cap on the iterations of one solve.
    basis : {"dct", "haar", "db4"} or matrix, optional
        The signals are sparse in this basis, or in the columns of this matrix.
    shape : (int, int), optional
        The signals are pictures of this height and width, row by row.
    weights : array_like, optional
        A weight for each coefficient, larger where a large value is expected.
    weighting : float, optional
        Weights that favour a named basis's coarse scales: 0 to 4, and about 1 for pictures.
    seed, threads, progress
        See ``help(mstar)``.

    Returns
    -------
    Score or Ranking

    Examples
    --------
    >>> import numpy as np, mstar
    >>> gaussian = np.random.default_rng(0).standard_normal((20, 60))
    >>> result = mstar.score(gaussian, samples=200)
    >>> result.rank, result.samples, round(result.mstar / result.gaussian_mstar, 1)
    (20, 200, 1.0)
    >>> ranked = mstar.score({"first entries": np.eye(20, 60), "gaussian": gaussian})
    >>> [entry.file for entry in ranked.ranking]
    ['gaussian', 'first entries']
    """
    options = {
        "noise_ratio": noise_ratio,
        "samples": samples,
        "precision": precision,
        "threshold": threshold,
        "trials": trials,
        "sparsity": sparsity,
        "solver": solver,
        "gap": gap,
        "max_iterations": max_iterations,
        "shape": shape,
        "weighting": weighting,
    }
    named, is_ranking = _arrays.to_rank("matrix", matrix, others)
    matrices = [matrix_argument(name, value) for name, value in named]
    model = BasisArgument(basis, weights)
    given_directions = _arrays.optional_columns("directions", directions)
    with Call(options, seed=seed, threads=threads, progress=progress) as call:
        keys, text, _ = _native.score(call, matrices, model, given_directions)
    if is_ranking:
        return ranking_of(Score, call.result(Result, keys, text))
    return call.result(Score, keys, text)


def recover(
    matrix: MatrixLike,
    measurements: ArrayLike,
    *,
    residual: float | None = None,
    noise: float | None = None,
    penalty: float | None = None,
    tolerance: float | None = None,
    nonnegative: bool = False,
    debias: bool = False,
    solver: Literal["active-set", "simplex", "newton", "splitting"] | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    basis: Literal["dct", "haar", "db4"] | MatrixLike | None = None,
    shape: tuple[int, int] | None = None,
    weights: ArrayLike | None = None,
    weighting: float | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Recovery:
    """Recover sparse signals from exact or noisy measurements.

    Give at most one of `residual`, `noise`, `penalty` and `tolerance`. With none, this is basis pursuit.

    Parameters
    ----------
    matrix : array_like, sparse array or LinearOperator
        The sensing matrix A, with one measurement a row, real or complex.
    measurements : array_like
        A vector b, or one for each signal as columns.
    residual : float, optional
        Take the least ‖x‖₁ with ‖Ax − b‖₂ up to this.
    noise : float, optional
        The same, with the bound chosen for noise of this standard deviation on each measurement.
    penalty : float, optional
        Take the least ½‖Ax − b‖₂² + λ‖x‖₁ for this λ: the lasso.
    tolerance : float, default 1e-6
        The relative misfit above which exact measurements count as inconsistent.
    nonnegative : bool
        Allow only x ≥ 0, or with a matrix as `basis` only coefficients ≥ 0.
    debias : bool
        Refit the nonzeros by least squares, which undoes the shrinkage of the ℓ₁ norm.
    solver : str, optional
        By default each that suits the problem, cheapest first.
    gap : float, default 1e-8, or 1e-6 with splitting
        The relative duality gap at which to stop.
    max_iterations : int, default 100000
        The cap on the steps of splitting and newton for one signal.
    basis : {"dct", "haar", "db4"} or matrix, optional
        The signals are sparse in this basis, or in the columns of this matrix.
    shape : (int, int), optional
        The signals are pictures of this height and width, row by row.
    weights : array_like, optional
        A weight for each coefficient, larger where a large value is expected.
    weighting : float, optional
        Weights that favour a named basis's coarse scales: 0 to 4, and about 1 for pictures.
    threads, progress
        See ``help(mstar)``.

    Returns
    -------
    Recovery

    Raises
    ------
    ValueError
        For bad input, and if no signal fits the measurements.

    Examples
    --------
    >>> import numpy as np, mstar
    >>> rng = np.random.default_rng(0)
    >>> a = rng.standard_normal((30, 80))
    >>> b = 2 * a[:, 5] - 3 * a[:, 60] + 0.01 * rng.standard_normal(30)
    >>> x = mstar.recover(a, b, noise=0.01, debias=True).x
    >>> np.flatnonzero(abs(x) > 0.1), x[[5, 60]].round(1)
    (array([ 5, 60]), array([ 2., -3.]))
    """
    options = {
        "residual": residual,
        "noise": noise,
        "penalty": penalty,
        "tolerance": tolerance,
        "nonnegative": nonnegative,
        "debias": debias,
        "solver": solver,
        "gap": gap,
        "max_iterations": max_iterations,
        "shape": shape,
        "weighting": weighting,
    }
    sensing = matrix_argument("matrix", matrix)
    columns, is_vector = _arrays.columns("measurements", measurements)
    model = BasisArgument(basis, weights)
    with Call(options, threads=threads, progress=progress) as call:
        keys, text, signals = _native.recover(call, sensing, columns, model)
    result = call.result(Recovery, keys, text)
    result.x = signals[:, 0] if is_vector else signals
    return result


def design(
    candidates: MatrixLike,
    count: int,
    *,
    groups: ArrayLike | None = None,
    keep: int | str | Iterable[int] | None = None,
    noise_ratio: float | None = None,
    effort: float | None = None,
    curve: bool = False,
    basis: Literal["dct", "haar", "db4"] | MatrixLike | None = None,
    shape: tuple[int, int] | None = None,
    weights: ArrayLike | None = None,
    weighting: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
) -> Design:
    """Choose the best rows, or groups of rows, of a matrix of candidates.

    Parameters
    ----------
    candidates : array_like, sparse array or LinearOperator
        One possible measurement a row, real or complex.
    count : int
        How many rows to choose, or with `groups` how many groups.
    groups : array_like, optional
        A whole number for each row. Rows with the same label are chosen together.
    keep : iterable of int, optional
        Rows, from 0, or labels of groups that must be among those chosen.
    noise_ratio : float, default 0
        Design for noise, as in `score`.
    effort : float, default 1
        Scales the work of the search. 0 skips the exchanges that refine the first choice.
    curve : bool
        Also measure M* against the number chosen, which the program draws with ``--picture``.
    basis : {"dct", "haar", "db4"} or matrix, optional
        The signals are sparse in this basis, or in the columns of this matrix.
    shape : (int, int), optional
        The signals are pictures of this height and width, row by row.
    weights : array_like, optional
        A weight for each coefficient, larger where a large value is expected.
    weighting : float, optional
        Weights that favour a named basis's coarse scales: 0 to 4, and about 1 for pictures.
    seed, threads, progress
        See ``help(mstar)``.

    Returns
    -------
    Design

    Examples
    --------
    >>> import numpy as np, mstar
    >>> candidates = np.random.default_rng(0).standard_normal((30, 16))
    >>> result = mstar.design(candidates, 6, keep=[7], effort=0.1)
    >>> 7 in result.chosen, np.array_equal(result.matrix, candidates[result.rows])
    (True, True)
    """
    options = {
        "count": count,
        "keep": keep,
        "noise_ratio": noise_ratio,
        "effort": effort,
        "shape": shape,
        "weighting": weighting,
    }
    matrix = matrix_argument("candidates", candidates)
    labels = _arrays.optional_columns("groups", groups)
    model = BasisArgument(basis, weights)
    with Call(options, seed=seed, threads=threads, progress=progress) as call:
        keys, text, chosen = _native.design(call, matrix, labels, model, flag("curve", curve))
    result = call.result(Design, keys, text)
    result.matrix = chosen
    return result
