from typing import Any

from numpy.typing import NDArray

from ._arrays import NamedArray
from ._call import Call
from ._matrices import BasisArgument, MatrixArgument
from ._scans import CriterionArgument, ScanArgument

__all__ = [
    "compare",
    "inpaint",
    "learn_from_images",
    "learn_from_signals",
    "code",
    "design",
    "recover",
    "score",
    "mri_calibrate",
    "mri_design",
    "mri_reconstruct",
    "mri_score",
    "mri_simulate",
    "__version__",
]

__version__: str

# The JSON keys, the text, and the array that the task made.
_Report = tuple[dict[str, Any], str, None]
_Answer = tuple[dict[str, Any], str, NDArray[Any]]

def score(
    call: Call, matrices: list[MatrixArgument], basis: BasisArgument, directions: NamedArray | None
) -> _Report: ...
def recover(call: Call, matrix: MatrixArgument, measurements: NamedArray, basis: BasisArgument) -> _Answer: ...
def design(
    call: Call, candidates: MatrixArgument, groups: NamedArray | None, basis: BasisArgument, curve: bool
) -> _Answer: ...
def code(
    call: Call, dictionary: NamedArray, signals: NamedArray, mask: NamedArray | None, sparse: bool
) -> tuple[dict[str, Any], str, Any]: ...
def inpaint(call: Call, image: NamedArray, mask: NamedArray | None, dictionary: NamedArray | None) -> _Answer: ...
def compare(call: Call, reference: NamedArray, image: NamedArray) -> _Report: ...
def learn_from_signals(call: Call, signals: NamedArray, start: NamedArray | None) -> _Answer: ...
def learn_from_images(
    call: Call, images: list[NamedArray], mask: NamedArray | None, start: NamedArray | None
) -> _Answer: ...
def mri_calibrate(call: Call, kspace: ScanArgument, mask: NamedArray | None, slice: int | None) -> _Answer: ...
def mri_reconstruct(
    call: Call, kspace: ScanArgument, mask: NamedArray | None, maps: ScanArgument | None, slice: int | None
) -> _Answer: ...
def mri_simulate(call: Call, image: NamedArray, mask: NamedArray | None, maps: ScanArgument | None) -> _Answer: ...
def mri_score(call: Call, masks: list[NamedArray], criterion: CriterionArgument) -> _Report: ...
def mri_design(call: Call, candidates: NamedArray | None, criterion: CriterionArgument) -> _Answer: ...
