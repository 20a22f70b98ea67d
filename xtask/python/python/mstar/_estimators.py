"""`learn` and `code` with scikit-learn's conventions: samples and atoms are rows, and NaN is a missing value."""

import re
from typing import Any, Literal, Self

import joblib
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _arrays, _native
from ._call import Call
from ._options import whole

_Matrix = NDArray[np.float64]
_Rule = Literal["order-recursive", "classic"]

# The program's options, and the parameters that stand for them here.
_LEARNING = {
    "atoms": "n_components",
    "iterations": "max_iter",
    "seed": "random_state",
    "start": "dict_init",
    "threads": "n_jobs",
}
_CODING = {"sparsity": "transform_n_nonzero_coefs", "residual": "transform_residual", "threads": "n_jobs"}

_COLUMN_ADVICE = re.compile(r"; (signals|atoms) are columns.*")

# scikit-learn's own coder takes this many features for each atom of a code.
_FEATURES_PER_NONZERO = 10


class _RowCall(Call):
    """A call without the library's advice to transpose, which here would be wrong."""

    def _kept_remarks(self) -> list[tuple[str, str]]:
        return [(kind, text) for kind, text in self.remarks if not _COLUMN_ADVICE.search(text)]

    def _reworded(self, text: str) -> str:
        return super()._reworded(_COLUMN_ADVICE.sub("", text))


class _Coder(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """What both estimators do with their atoms."""

    components_: _Matrix
    transform_n_nonzero_coefs: int | None
    transform_residual: float | None
    rule: _Rule
    n_jobs: int | None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _samples(self, X: ArrayLike, *, reset: bool) -> _Matrix:
        if isinstance(X, np.ma.MaskedArray):
            X = _arrays.numeric("X", X)
        samples: _Matrix = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")
        return samples

    def _threads(self) -> int:
        return int(joblib.effective_n_jobs(None if self.n_jobs is None else whole("n_jobs", self.n_jobs)))

    def _code(self, samples: _Matrix, atoms: _Matrix, default_sparsity: int) -> _Matrix:
        sparsity = self.transform_n_nonzero_coefs
        if sparsity is None and self.transform_residual is None:
            sparsity = default_sparsity
        missing = np.isnan(samples)
        dictionary = _arrays.matrix("the transpose of the dictionary", atoms.T)
        signals = _arrays.matrix("the transpose of X", samples.T)
        observed = _arrays.matrix("the known entries", ~missing.T) if missing.any() else None
        options = {"sparsity": sparsity, "residual": self.transform_residual, "rule": self.rule}
        with _RowCall(options, threads=self._threads(), renamed=_CODING) as call:
            _, _, codes = _native.code(call, dictionary, signals, observed, sparse=False)
        transposed: _Matrix = codes.T
        return transposed

    def _decode(self, X: ArrayLike, atoms: _Matrix) -> _Matrix:
        codes: _Matrix = check_array(X, dtype=np.float64)
        if codes.shape[1] != len(atoms):
            raise ValueError(f"X has {codes.shape[1]} columns, but the dictionary has {len(atoms)} atoms")
        return codes @ atoms


class DictionaryLearning(_Coder):
    """Learn a dictionary in which the rows of X are sparse. NaN marks a missing value.

    With an integer as `random_state`, ``components_`` is the transpose of what ``mstar learn --signals`` writes for the
    transpose of X and that seed.

    Parameters
    ----------
    n_components : int, optional
        The number of atoms. The default is as many as `dict_init` has, or twice the number of features.
    sparsity : int, default 5
        Atoms per sample while learning.
    method : {"mstar", "robust", "ksvd", "ink-svd"}, optional
        The default is "mstar", or "ksvd" unless there are more atoms than features. The atoms of "mstar" are not of
        unit length.
    max_iter : int, default 50
        Rounds of coding and updating. All of them are run.
    mu, coherence : float, optional
        The penalty of "mstar" and the bound of "ink-svd", as in `learn`.
    dict_init : array_like of shape (n_components, n_features), optional
        Atoms to continue from.
    transform_n_nonzero_coefs : int, optional
        The most atoms per sample in `transform`. Without it and `transform_residual`, that is `sparsity`.
    transform_residual : float, optional
        `transform` stops once a sample's residual has at most this Euclidean norm.
    rule : {"order-recursive", "classic"}
        How `transform` picks the next atom, as in `code`.
    n_jobs : int, optional
        Threads, which do not change the result. None is one, and -1 is all cores.
    verbose : bool
        Show progress.
    random_state : int, RandomState, Generator or None

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
    error_ : ndarray of shape (n_iter_,)
        The mean squared error per known value after each round.
    n_iter_ : int
    mstar_, coherence_ : float
        The M* and the coherence of the dictionary.

    Examples
    --------
    >>> import numpy as np, mstar
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((300, 1)) * rng.standard_normal((4, 8))[rng.integers(4, size=300)]
    >>> X[0, 0] = np.nan
    >>> model = mstar.DictionaryLearning(6, sparsity=1, random_state=0).fit(X)
    >>> filled = model.inverse_transform(model.transform(X))
    >>> model.components_.shape, filled.shape, bool(np.isnan(filled).any())
    ((6, 8), (300, 8), False)
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        sparsity: int = 5,
        method: Literal["mstar", "robust", "ksvd", "ink-svd"] | None = None,
        max_iter: int = 50,
        mu: float | None = None,
        coherence: float | None = None,
        dict_init: ArrayLike | None = None,
        transform_n_nonzero_coefs: int | None = None,
        transform_residual: float | None = None,
        rule: _Rule = "order-recursive",
        n_jobs: int | None = None,
        verbose: bool = False,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
    ) -> None:
        self.n_components = n_components
        self.sparsity = sparsity
        self.method = method
        self.max_iter = max_iter
        self.mu = mu
        self.coherence = coherence
        self.dict_init = dict_init
        self.transform_n_nonzero_coefs = transform_n_nonzero_coefs
        self.transform_residual = transform_residual
        self.rule = rule
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Learn the atoms from the rows of `X`. `y` is ignored."""
        samples = self._samples(X, reset=True)
        signals = _arrays.matrix("the transpose of X", samples.T)
        start = None
        if self.dict_init is not None:
            first_atoms = _atoms("dict_init", self.dict_init, samples.shape[1])
            start = _arrays.matrix("the transpose of dict_init", first_atoms.T)
        options = {
            "atoms": self.n_components,
            "sparsity": self.sparsity,
            "method": self.method,
            "iterations": self.max_iter,
            "mu": self.mu,
            "coherence": self.coherence,
        }
        with _RowCall(
            options, seed=self._seed(), threads=self._threads(), progress=bool(self.verbose), renamed=_LEARNING
        ) as call:
            keys, _, dictionary = _native.learn_from_signals(call, signals, start)
        self.components_ = dictionary.T
        self.error_ = np.array(keys["trace"]["loss"][1:], dtype=np.float64)
        self.n_iter_ = len(self.error_)
        self.mstar_: float = keys["mstar"]
        self.coherence_: float = keys["coherence"]
        return self

    def transform(self, X: ArrayLike) -> _Matrix:
        """The sparse code of each row of `X`, from its known entries."""
        check_is_fitted(self)
        return self._code(self._samples(X, reset=False), self.components_, self.sparsity)

    def inverse_transform(self, X: ArrayLike) -> _Matrix:
        """The samples that the codes `X` stand for, with no value missing."""
        check_is_fitted(self)
        return self._decode(X, self.components_)

    def _seed(self) -> int:
        if isinstance(self.random_state, int | np.integer):
            return int(self.random_state)
        if isinstance(self.random_state, np.random.Generator):
            return int(self.random_state.integers(np.iinfo(np.int32).max))
        return int(check_random_state(self.random_state).randint(np.iinfo(np.int32).max))


class SparseCoder(_Coder):
    """Code the rows of X in a fixed dictionary, by orthogonal matching pursuit. NaN marks a missing value.

    It needs no `fit`.

    Parameters
    ----------
    dictionary : array_like of shape (n_components, n_features), optional
        The atoms, of any length. The default is the identity, which keeps the largest entries of each sample.
    transform_n_nonzero_coefs : int, optional
        The most atoms per sample. Without it and `transform_residual`, that is a tenth of the features, or 1.
    transform_residual : float, optional
        Stop once a sample's residual has at most this Euclidean norm.
    rule : {"order-recursive", "classic"}
        How the next atom is picked, as in `code`. scikit-learn's own rule is "classic".
    n_jobs : int, optional
        Threads, which do not change the result. None is one, and -1 is all cores.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The dictionary, after `fit`.

    Examples
    --------
    >>> import numpy as np, mstar
    >>> coder = mstar.SparseCoder([[1, 1, 0], [0, 1, 2]], transform_n_nonzero_coefs=1)
    >>> coder.inverse_transform(coder.transform([[0, np.nan, 6]])).round(9)
    array([[0., 3., 6.]])
    """

    def __init__(
        self,
        dictionary: ArrayLike | None = None,
        *,
        transform_n_nonzero_coefs: int | None = None,
        transform_residual: float | None = None,
        rule: _Rule = "order-recursive",
        n_jobs: int | None = None,
    ) -> None:
        self.dictionary = dictionary
        self.transform_n_nonzero_coefs = transform_n_nonzero_coefs
        self.transform_residual = transform_residual
        self.rule = rule
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Check the dictionary against `X`, and note the features. `y` is ignored."""
        self.components_ = self._atoms(self._samples(X, reset=True).shape[1])
        return self

    def transform(self, X: ArrayLike) -> _Matrix:
        """The sparse code of each row of `X`, from its known entries."""
        samples = self._samples(X, reset=False)
        features = samples.shape[1]
        return self._code(samples, self._atoms(features), max(features // _FEATURES_PER_NONZERO, 1))

    def inverse_transform(self, X: ArrayLike) -> _Matrix:
        """The samples that the codes `X` stand for, with no value missing."""
        if self.dictionary is None:
            codes: _Matrix = check_array(X, dtype=np.float64, copy=True)
            return codes
        return self._decode(X, check_array(self.dictionary, dtype=np.float64, input_name="dictionary"))

    def _atoms(self, features: int) -> _Matrix:
        return np.eye(features) if self.dictionary is None else _atoms("dictionary", self.dictionary, features)


def _atoms(name: str, given: ArrayLike, features: int) -> _Matrix:
    atoms: _Matrix = check_array(given, dtype=np.float64, copy=True, input_name=name)
    if atoms.shape[1] != features:
        raise ValueError(f"X has {features} features, but {name} has {atoms.shape[1]}; each of its rows is one atom")
    return atoms
