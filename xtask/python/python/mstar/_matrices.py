"""Sensing matrices and bases: dense, sparse, or known only by their products."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import NamedArray
from ._options import whole

_Vector: TypeAlias = NDArray[np.float64]


class SparseArray(Protocol):
    """A sparse array or matrix of SciPy."""

    def tocoo(self) -> Any: ...


class LinearOperator(Protocol):
    """As in SciPy and PyLops. ``rmatvec`` is the product with the conjugate transpose."""

    def matvec(self, x: Any, /) -> Any: ...
    def rmatvec(self, y: Any, /) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | SparseArray | LinearOperator


@dataclass
class Coordinates:
    name: str
    shape: tuple[int, int]
    rows: NDArray[np.uintp]
    cols: NDArray[np.uintp]
    values: NDArray[np.complex128]


class Products:
    """An operator on the library's vectors, in which real parts are followed by imaginary parts."""

    def __init__(self, name: str, operator: Any) -> None:
        self.name = name
        self.operator = operator
        rows, cols = (whole(f"a side of {name}", side) for side in operator.shape)
        self.shape = (rows, cols)
        self.is_complex = np.dtype(getattr(operator, "dtype", None)).kind == "c"

    def forward(self, x: _Vector) -> _Vector:
        return self._product(self.operator.matvec, x)

    def adjoint(self, y: _Vector) -> _Vector:
        try:
            return self._product(self.operator.rmatvec, y)
        except NotImplementedError:
            raise TypeError(f"{self.name} has no rmatvec, but the solvers need its adjoint") from None

    def _product(self, function: Callable[[Any], Any], split: _Vector) -> _Vector:
        if self.is_complex:
            real, imaginary = np.split(split, 2)
            product = np.ravel(np.asarray(function(real + 1j * imaginary)))
            return np.concatenate([product.real, product.imag], dtype=np.float64)
        product = np.ravel(np.asarray(function(split)))
        if product.dtype.kind == "c" and product.imag.any():
            raise TypeError(f"{self.name} gives complex products, but its dtype is real; give it a complex dtype")
        return np.array(product.real, dtype=np.float64)


MatrixArgument: TypeAlias = NamedArray | Coordinates | Products


def matrix_argument(name: str, value: Any) -> MatrixArgument:
    if _arrays.is_sparse(value) and value.ndim == 2:
        entries = value.tocoo()
        rows, cols = entries.shape
        return Coordinates(
            name,
            (int(rows), int(cols)),
            entries.row.astype(np.uintp),
            entries.col.astype(np.uintp),
            entries.data.astype(np.complex128),
        )
    if hasattr(value, "matvec") and hasattr(value, "rmatvec"):
        return Products(name, value)
    return _arrays.matrix(name, value)


class BasisArgument:
    """The arguments `basis` and `weights`."""

    def __init__(self, basis: Any, weights: Any) -> None:
        is_named = isinstance(basis, str)
        self.transform: str | None = basis if is_named else None
        self.atoms = None if basis is None or is_named else matrix_argument("basis", basis)
        self.weights = _arrays.optional_columns("weights", weights)
