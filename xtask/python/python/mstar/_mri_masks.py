"""`mri.score` and `mri.design`."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._call import Call, Progress
from ._results import ArrayResult, Fields, Ranking, Result, ranking_of
from ._scans import Axes, CriterionArgument, ScanLike


class MaskScore(Result):
    """What `score` finds of one mask. ``mstar`` is M*, and lower is better."""

    height: int
    width: int
    points: int
    rank: int
    acceleration: float
    mstar: float
    std_error: float
    lower: float
    upper: float
    samples: int
    unconverged: int
    model: str
    weighting: float | str
    coils: int | None = None
    slices: int | None = None
    object_share: float | None = None
    noise_ratio: float | None = None
    file: str | None = None
    behind_previous: Fields | None = None


class MaskDesign(MaskScore, ArrayResult):
    """The ``mask`` that `design` makes, with its score. ``chosen`` are its candidates in order of acquisition."""

    _array_field = "mask"
    mask: NDArray[np.bool_]
    chosen: list[int]
    centre: int
    seconds: float


class _MaskScoreOptions(TypedDict, total=False):
    lines: Literal["rows", "columns"] | None
    size: int | tuple[int, int] | None
    calibration: ScanLike | Sequence[ScanLike] | None
    maps: ScanLike | Sequence[ScanLike] | None
    coils: int | None
    axes: Axes | None
    origin: Literal["centre", "corner", "shifted"] | None
    slice: int | None
    variable: str | None
    map_axes: Axes | None
    model: Literal["real", "complex"] | None
    noise_ratio: float | None
    weighting: float | None
    reference: ArrayLike | Sequence[ArrayLike] | None
    wavelet: Literal["haar", "db2", "db3", "db4"] | None
    samples: int | None
    solver: Literal["projection", "scs"] | None
    gap: float | None
    max_iterations: int | None
    seed: int
    threads: int | None
    progress: Progress


@overload
def score(mask: ArrayLike, **options: Unpack[_MaskScoreOptions]) -> MaskScore: ...
@overload
def score(mask: Mapping[str, ArrayLike], **options: Unpack[_MaskScoreOptions]) -> Ranking[MaskScore]: ...
@overload
def score(
    mask: ArrayLike, second: ArrayLike, /, *others: ArrayLike, **options: Unpack[_MaskScoreOptions]
) -> Ranking[MaskScore]: ...
def score(
    mask: ArrayLike | Mapping[str, ArrayLike],
    *others: ArrayLike,
    lines: Literal["rows", "columns"] | None = None,
    size: int | tuple[int, int] | None = None,
    calibration: ScanLike | Sequence[ScanLike] | None = None,
    maps: ScanLike | Sequence[ScanLike] | None = None,
    coils: int | None = None,
    axes: Axes | None = None,
    origin: Literal["centre", "corner", "shifted"] | None = None,
    slice: int | None = None,
    variable: str | None = None,
    map_axes: Axes | None = None,
    model: Literal["real", "complex"] | None = None,
    noise_ratio: float | None = None,
    weighting: float | None = None,
    reference: ArrayLike | Sequence[ArrayLike] | None = None,
    wavelet: Literal["haar", "db2", "db3", "db4"] | None = None,
    samples: int | None = None,
    solver: Literal["projection", "scs"] | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
) -> MaskScore | Ranking[MaskScore]:
    """Measure the M* of a sampling mask, or rank several.

    Parameters
    ----------
    mask, *others : array_like
        Centred, and nonzero where sampled. Several, or a dict of them by name, are ranked.
    lines : str, optional
    size : int or (int, int), optional
        What a mask that is a vector marks, and the size of k-space if nothing else gives it.
    calibration : array_like, path or list of them, optional
        Take the coils and the object's extent from the central 24×24 of these scans.
    maps : array_like, path or list of them, optional
        Take them from maps that are zero outside the object.
    coils : int, optional
        Assume a ring of this many coils about an ellipse.
    axes, origin, slice, variable, map_axes
        How to read those scans and maps, as in `reconstruct`.
    model : str, default "real", or "complex" with coils
        The kind of image.
    noise_ratio : float, optional
        With coils, the noise. The default suits them.
    weighting : float, optional
        Weigh each wavelet level by 2^(weighting × level). 0 is the paper's M*.
    reference : array_like or list of arrays, optional
        Take the weights from the sub-bands of these images.
    wavelet : str, default "haar"
    samples : int, default 20, or 4 with coils
        Random directions behind M*.
    solver : str, default "projection"
    gap : float, optional
    max_iterations : int, default 20000
        The solver of the linear programs, its relative gap and its iteration cap.
    seed, threads, progress
        See ``help(mstar)``.

    Returns
    -------
    MaskScore or Ranking

    Examples
    --------
    >>> import numpy as np, mstar
    >>> row = np.arange(32)
    >>> masks = {"middle": abs(row - 16) < 4, "above": abs(row - 10) < 4}
    >>> ranked = mstar.mri.score(masks, lines="rows", size=32, weighting=0.85, samples=4)
    >>> [entry.file for entry in ranked.ranking]
    ['middle', 'above']
    """
    options = {
        "lines": lines,
        "size": size,
        "coils": coils,
        "origin": origin,
        "model": model,
        "noise_ratio": noise_ratio,
        "weighting": weighting,
        "wavelet": wavelet,
        "samples": samples,
        "solver": solver,
        "gap": gap,
        "max_iterations": max_iterations,
    }
    named, is_ranking = _arrays.to_rank("mask", mask, others)
    masks = [_arrays.grid(name, value) for name, value in named]
    criterion = CriterionArgument(
        calibration=calibration,
        axes=axes,
        variable=variable,
        maps=maps,
        map_axes=map_axes,
        slice=slice,
        reference=reference,
    )
    with Call(options, seed=seed, threads=threads, progress=progress) as call:
        keys, text, _ = _native.mri_score(call, masks, criterion)
    if is_ranking:
        if len(masks) == 1:
            keys["file"], _ = masks[0]
        return ranking_of(MaskScore, call.result(Result, keys, text))
    return call.result(MaskScore, keys, text)


def design(
    *,
    size: int | tuple[int, int] | None = None,
    family: Literal["spirals", "lines", "radial", "points"] | None = None,
    candidates: ArrayLike | None = None,
    lines: Literal["rows", "columns"] | None = None,
    spokes: int | None = None,
    max_speed: float | None = None,
    max_slew: float | None = None,
    count: int | None = None,
    acceleration: float | None = None,
    centre: int | None = None,
    strategy: Literal["screened", "exhaustive", "count", "spread"] | None = None,
    directions: int | None = None,
    calibration: ScanLike | Sequence[ScanLike] | None = None,
    maps: ScanLike | Sequence[ScanLike] | None = None,
    coils: int | None = None,
    axes: Axes | None = None,
    origin: Literal["centre", "corner", "shifted"] | None = None,
    slice: int | None = None,
    variable: str | None = None,
    map_axes: Axes | None = None,
    model: Literal["real", "complex"] | None = None,
    noise_ratio: float | None = None,
    weighting: float | None = None,
    reference: ArrayLike | Sequence[ArrayLike] | None = None,
    wavelet: Literal["haar", "db2", "db3", "db4"] | None = None,
    samples: int | None = None,
    solver: Literal["projection", "scs"] | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
) -> MaskDesign:
    """Design a sampling mask with a low M*, for one coil or an array.

    Give `family` or `candidates`, and `count` or `acceleration`. The arguments from `calibration` on are those of
    `score`, but the default weighting suits the family, and M* is reported from fewer samples.

    Parameters
    ----------
    size : int or (int, int), optional
        Rows and columns of k-space. The default is those of `calibration` or `maps`.
    family : str, optional
        What is acquired at a time.
    candidates : array_like, optional
        Your own candidates in place of the family's: a stack of masks, N×H×W or H×W×N.
    lines : str, default "rows"
        Whether a Cartesian line is a row or a column.
    spokes : int, default twice the longer side
        Candidate angles for radial spokes.
    max_speed, max_slew : float, optional
        Drop spirals whose step, or its change, is above this many grid points per sample along an axis.
    count : int, optional
        How many candidates to acquire.
    acceleration : float, optional
        Grid points per point acquired.
    centre : int, optional
        Sample the central square of this side in full, within the budget. With coils, the default is enough to
        calibrate from.
    strategy : str, default "screened", or "spread" for lines or points with coils
    directions : int, optional
        Random directions per round.

    Returns
    -------
    MaskDesign

    Examples
    --------
    >>> import mstar
    >>> result = mstar.mri.design(size=(32, 48), family="lines", acceleration=4)
    >>> result.mask.shape, len(result.chosen), bool(result.mask[16].all())
    ((32, 48), 8, True)
    """
    options = {
        "size": size,
        "family": family,
        "lines": lines,
        "spokes": spokes,
        "max_speed": max_speed,
        "max_slew": max_slew,
        "count": count,
        "acceleration": acceleration,
        "centre": centre,
        "strategy": strategy,
        "directions": directions,
        "coils": coils,
        "origin": origin,
        "model": model,
        "noise_ratio": noise_ratio,
        "weighting": weighting,
        "wavelet": wavelet,
        "samples": samples,
        "solver": solver,
        "gap": gap,
        "max_iterations": max_iterations,
    }
    stack = _arrays.optional_grid("candidates", candidates)
    criterion = CriterionArgument(
        calibration=calibration,
        axes=axes,
        variable=variable,
        maps=maps,
        map_axes=map_axes,
        slice=slice,
        reference=reference,
    )
    with Call(options, seed=seed, threads=threads, progress=progress) as call:
        keys, text, mask = _native.mri_design(call, stack, criterion)
    result = call.result(MaskDesign, keys, text)
    result.mask = mask
    return result
