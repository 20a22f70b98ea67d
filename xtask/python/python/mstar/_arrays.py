"""Anything like an array, in the forms that the compiled module borrows. Nothing here writes to its input."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._call import InputWarning, warn

# What messages call it, and its values.
NamedArray: TypeAlias = tuple[str, NDArray[Any]]

# Red, green, blue and alpha.
_MAX_CHANNELS = 4
# The kind and size of each type in which the library holds an image.
_PIXEL_TYPES: dict[tuple[str, int], type] = {
    ("b", 1): np.bool_,
    ("u", 1): np.uint8,
    ("u", 2): np.uint16,
    ("f", 2): np.float32,
    ("f", 4): np.float32,
}


def is_sparse(value: object) -> bool:
    # Whoever has a sparse array has imported SciPy.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def numeric(name: str, value: Any) -> NDArray[Any]:
    """`value` as an array of any numeric type. The masked entries of a masked array are NaN."""
    if is_sparse(value):
        value = value.toarray()
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    if array.dtype == object and array.ndim > 0:
        array = _of_objects(name, array)
    if array.dtype.kind not in "biufc":
        found = f"an array of {array.dtype}" if array.ndim > 0 else f"a {type(value).__name__}"
        raise TypeError(f"{name} must be an array of numbers, but it is {found}")
    if array.size == 0:
        raise ValueError(f"{name} is empty, with the shape {array.shape}")
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        return np.where(np.ma.getmaskarray(value), np.nan, array)
    return array


def _of_objects(name: str, array: NDArray[Any]) -> NDArray[Any]:
    try:
        return array.astype(np.complex128)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}") from None


def _doubles(array: NDArray[Any]) -> NDArray[Any]:
    """Aligned and contiguous doubles, which are complex only if some imaginary part is not zero."""
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    dtype = np.complex128 if array.dtype.kind == "c" else np.float64
    order = "F" if array.flags.f_contiguous else "C"
    return np.require(array, dtype, [order, "ALIGNED"])  # type: ignore[list-item]


def matrix(name: str, value: Any) -> NamedArray:
    array = numeric(name, value)
    if array.ndim != 2:
        raise ValueError(f"{name} has the shape {array.shape}, but it must have two axes")
    return name, _doubles(array)


def columns(name: str, value: Any) -> tuple[NamedArray, bool]:
    """A matrix, or a vector as one column, and whether it was a vector."""
    array = numeric(name, value)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} has the shape {array.shape}, but it must have one axis or two")
    is_vector = array.ndim == 1
    return (name, _doubles(array[:, None] if is_vector else array)), is_vector


def optional_columns(name: str, value: Any) -> NamedArray | None:
    return None if value is None else columns(name, value)[0]


def optional_matrix(name: str, value: Any) -> NamedArray | None:
    return None if value is None else matrix(name, value)


def grid(name: str, value: Any) -> NamedArray:
    """An array with any axes, in C's order."""
    array = numeric(name, value)
    dtype = np.complex128 if array.dtype.kind == "c" else np.float64
    return name, np.require(np.atleast_1d(array), dtype, ["C", "ALIGNED"])


def optional_grid(name: str, value: Any) -> NamedArray | None:
    return None if value is None else grid(name, value)


def image(name: str, value: Any) -> tuple[NamedArray, tuple[int, ...]]:
    """An image with the axes height, width and channel, and the shape that it came in."""
    array = numeric(name, value)
    shape = array.shape
    if array.ndim != 2 and (array.ndim != 3 or shape[2] > _MAX_CHANNELS):
        raise ValueError(
            f"{name} has the shape {shape}, but an image is height×width, "
            f"or height×width×channels with up to {_MAX_CHANNELS} channels"
        )
    if array.dtype.kind == "c":
        if array.imag.any():
            warn(f"took the modulus of the complex {name}", InputWarning)
            array = np.abs(array)
        array = array.real
    dtype = _PIXEL_TYPES.get((array.dtype.kind, array.dtype.itemsize), np.float64)
    if dtype is np.bool_:
        # A view of other bytes may hold values that Rust's bool must not.
        array = array.view(np.uint8) != 0
    return (name, np.require(np.atleast_3d(array), dtype, ["C", "ALIGNED"])), shape


def optional_image(name: str, value: Any) -> NamedArray | None:
    return None if value is None else image(name, value)[0]


def one_or_several(name: str, value: Any, least_axes: int) -> list[tuple[str, Any]]:
    """The inputs of an argument that takes one or a list, each with its name.

    A list is of several inputs unless its entries are lists, or arrays with fewer than `least_axes` axes.
    """
    if value is None:
        return []
    if isinstance(value, list | tuple) and all(_stands_alone(entry, least_axes) for entry in value):
        return [(f"{name}[{index}]", entry) for index, entry in enumerate(value)]
    return [(name, value)]


def _stands_alone(entry: Any, least_axes: int) -> bool:
    if isinstance(entry, list | tuple):
        return False
    return isinstance(entry, str) or hasattr(entry, "__fspath__") or np.ndim(entry) >= least_axes


def to_rank(name: str, first: Any, others: Sequence[Any]) -> tuple[list[tuple[str, Any]], bool]:
    """The inputs of a function that scores one or ranks several, each with its name, and whether it ranks."""
    if isinstance(first, Mapping) and not is_sparse(first):
        if others:
            raise TypeError(f"give one dict of them, or each {name} as an argument, but not both")
        return [(str(key), value) for key, value in first.items()], True
    if not others:
        return [(name, first)], False
    return [(f"{name} {index}", value) for index, value in enumerate([first, *others])], True
