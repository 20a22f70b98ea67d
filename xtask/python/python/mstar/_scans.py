"""K-space and coil maps, from arrays or from files."""

import os
import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import NamedArray
from ._call import InputWarning, warn
from ._options import within, word

ScanLike: TypeAlias = ArrayLike | str | os.PathLike[str]
Axes: TypeAlias = str | Sequence[str]

# Coil, y and x. A list of planes is the coils of one scan.
_SCAN_AXES = 3


class ScanArgument:
    def __init__(self, name: str, scan: Any, axes: Axes | None, variable: str | None = None) -> None:
        self.source: NamedArray | str
        if isinstance(scan, str | os.PathLike):
            self.source = os.fsdecode(scan)
        elif variable is not None:
            raise ValueError(f"`variable` picks an array from a file, but {name} is an array; leave it out")
        else:
            self.source = _arrays.grid(name, scan)
        if isinstance(axes, list | tuple):
            axes = ",".join(word("an axis", axis) for axis in axes)
        self.axes = None if axes is None else word("a list of axes", axes)
        self.variable = None if variable is None else word("variable", variable)


def optional_maps(maps: Any, map_axes: Axes | None) -> ScanArgument | None:
    if maps is None:
        _warn_if_given("map_axes", map_axes, "maps")
        return None
    return ScanArgument("maps", maps, map_axes)


def optional_slice(index: int | None) -> int | None:
    return None if index is None else within("slice", index, 0, sys.maxsize)


def _warn_if_given(name: str, value: object, needed: str) -> None:
    if value is not None:
        warn(f"`{name}` has no effect without `{needed}`", InputWarning)


class CriterionArgument:
    """The arguments that define the M* of a mask."""

    def __init__(
        self,
        *,
        calibration: Any,
        axes: Axes | None,
        variable: str | None,
        maps: Any,
        map_axes: Axes | None,
        slice: int | None,
        reference: Any,
    ) -> None:
        scans = _arrays.one_or_several("calibration", calibration, _SCAN_AXES)
        self.calibration = [ScanArgument(name, scan, axes, variable) for name, scan in scans]
        given_maps = _arrays.one_or_several("maps", maps, _SCAN_AXES)
        self.maps = [ScanArgument(name, values, map_axes) for name, values in given_maps]
        self.slice = optional_slice(slice)
        images = _arrays.one_or_several("reference", reference, 2)
        self.references = [_arrays.image(name, image)[0] for name, image in images]

        if not scans:
            _warn_if_given("axes", axes, "calibration")
            _warn_if_given("variable", variable, "calibration")
        if not given_maps:
            _warn_if_given("map_axes", map_axes, "maps")
        if not scans and not given_maps:
            _warn_if_given("slice", slice, "calibration")
