"""Tell how good a sensing matrix is for sparse recovery, and design better ones.

Each function is a command of the ``mstar`` program, on arrays in place of files. It has the command's options, and
None stands for an option's default. Its result has the keys of the command's ``--json`` as fields.

>>> import numpy as np, mstar
>>> a = np.random.default_rng(0).standard_normal((32, 64))
>>> round(mstar.score(a).mstar, 1)
1.0
>>> x = np.zeros(64)
>>> x[[3, 40]] = 1, -2
>>> np.allclose(mstar.recover(a, a @ x).x, x)
True

These arguments mean the same wherever they appear:

seed : int
    The seed of every random choice. One seed gives the program's numbers, at any number of threads.
threads : int, optional
    Worker threads. The default is all cores.
progress : bool or callable
    True shows progress on standard error. A function is called with a stage's label, its steps done and their total.
"""

import importlib.util
from typing import TYPE_CHECKING

from . import mri
from ._call import ConvergenceWarning, InputWarning
from ._dictionaries import Codes, Dictionary, code, learn
from ._images import Comparison, Inpainting, compare, inpaint, psnr, ssim
from ._native import __version__
from ._results import Ranking, Record, Result
from ._sensing import Design, Recovery, Score, design, recover, score

# The estimators are left out, so that `from mstar import *` needs no scikit-learn.
__all__ = [
    "Codes",
    "Comparison",
    "ConvergenceWarning",
    "Design",
    "Dictionary",
    "Inpainting",
    "InputWarning",
    "Ranking",
    "Record",
    "Recovery",
    "Result",
    "Score",
    "__version__",
    "code",
    "compare",
    "design",
    "inpaint",
    "learn",
    "mri",
    "psnr",
    "recover",
    "score",
    "ssim",
]

_ESTIMATORS = ("DictionaryLearning", "SparseCoder")

if TYPE_CHECKING:
    from ._estimators import DictionaryLearning as DictionaryLearning
    from ._estimators import SparseCoder as SparseCoder
else:

    def __getattr__(name: str) -> type:
        if name not in _ESTIMATORS:
            raise AttributeError(f"module 'mstar' has no attribute {name!r}")
        try:
            from . import _estimators
        except ImportError as error:
            raise ImportError(f"mstar.{name} needs scikit-learn 1.6 or later; install it with pip") from error
        return getattr(_estimators, name)

    def __dir__() -> list[str]:
        has_sklearn = importlib.util.find_spec("sklearn") is not None
        return sorted([*__all__, *(_ESTIMATORS if has_sklearn else ())])
