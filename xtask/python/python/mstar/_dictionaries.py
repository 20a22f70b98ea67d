"""`code` and `learn`."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._call import Call, Progress
from ._options import flag
from ._results import ArrayResult, Fields


class Codes(ArrayResult):
    """The ``codes`` that `code` finds, with a row for each atom and a column for each signal, or a vector."""

    _array_field = "codes"
    codes: Any
    signals: int
    mean_atoms: float
    residual: float
    seconds: float


class Dictionary(ArrayResult):
    """The ``dictionary`` that `learn` finds, with one atom a column and patches row by row."""

    _array_field = "dictionary"
    dictionary: NDArray[np.float64]
    mstar: float
    std_error: float
    coherence: float
    loss: float
    atoms: int
    signals: int
    trace: Fields


def code(
    dictionary: ArrayLike,
    signals: ArrayLike,
    sparsity: int | None = None,
    *,
    residual: float | None = None,
    mask: ArrayLike | None = None,
    rule: Literal["order-recursive", "classic"] | None = None,
    sparse: bool = False,
    threads: int | None = None,
) -> Codes:
    """Code signals sparsely in a dictionary, by orthogonal matching pursuit.

    Parameters
    ----------
    dictionary : array_like
        One atom a column, real or complex.
    signals : array_like
        A vector, or one signal a column.
    sparsity : int, optional
        The most atoms per signal. Give this, `residual` or both.
    residual : float, optional
        Stop once a signal's residual has at most this Euclidean norm.
    mask : array_like, optional
        Nonzero where an entry is observed: shaped like the signals, or one vector for all.
    rule : str, default "order-recursive"
        The next atom is the one that lowers the residual most, as in SPAMS, or with "classic" the one most
        correlated with it, as in scikit-learn.
    sparse : bool
        Give the codes as SciPy's ``csc_array``, which saves memory and time. That of a vector has one column.
    threads
        See ``help(mstar)``.

    Returns
    -------
    Codes

    Examples
    --------
    >>> import mstar
    >>> mstar.code([[1, 0, 0.6], [0, 1, 0.8]], [3, 4], sparsity=1).codes.round(9)
    array([0., 0., 5.])
    """
    atoms = _arrays.matrix("dictionary", dictionary)
    columns, is_vector = _arrays.columns("signals", signals)
    observed = _arrays.optional_columns("mask", mask)
    with Call({"sparsity": sparsity, "residual": residual, "rule": rule}, threads=threads) as call:
        keys, text, codes = _native.code(call, atoms, columns, observed, flag("sparse", sparse))
    result = call.result(Codes, keys, text)
    if sparse:
        from scipy.sparse import csc_array

        result.codes = csc_array(codes, shape=(atoms[1].shape[1], result.signals))
    else:
        result.codes = codes[:, 0] if is_vector else codes
    return result


def learn(
    images: ArrayLike | Sequence[ArrayLike] | None = None,
    *,
    signals: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    holes: Literal["auto", "black", "white", "opaque", "transparent"] | None = None,
    grow: int | None = None,
    method: Literal["robust", "mstar", "ksvd", "ink-svd"] | None = None,
    start: ArrayLike | None = None,
    atoms: int | None = None,
    patch: int | None = None,
    patches: int | None = None,
    sparsity: int | None = None,
    iterations: int | None = None,
    mu: float | None = None,
    coherence: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
) -> Dictionary:
    """Learn a dictionary from the patches of images, or from signals.

    `DictionaryLearning` does the latter with scikit-learn's conventions.

    Parameters
    ----------
    images : array_like or list of arrays
        One image or several. Colour is read as luma.
    signals : array_like, optional
        Learn from this matrix instead: one signal a column, with NaN where a value is missing.
    mask : array_like, optional
        A picture of the holes of every image. Without it they are the transparent, NaN and infinite pixels.
    holes : str, default "auto"
        The colour of the holes in `mask`: "white" if they are True or nonzero, and "black" if they are False or zero.
        "auto" takes the colour under which the image is blank, or else the rarer one, and says which in ``notes``.
    grow : int, default 0
        Widen every hole by this many pixels to each side.
    method : str, optional
        The default is "robust" for images. For signals it is "mstar", or "ksvd" unless there are more atoms than a
        signal has entries.
    start : array_like, optional
        Continue from this dictionary.
    atoms : int, default twice the length of a signal
    patch : int, default 8
        The side of a patch.
    patches : int, default 150 per atom
        Random patches, shared equally by the images.
    sparsity : int, default 5
        Atoms per signal while learning.
    iterations : int, default 50
    mu : float, default 0.005
        The penalty of "mstar", as a share of the data's energy.
    coherence : float, default 0.8
        The bound of "ink-svd" on the coherence.
    seed, threads, progress
        See ``help(mstar)``.

    Returns
    -------
    Dictionary

    Examples
    --------
    >>> import numpy as np, mstar
    >>> image = np.random.default_rng(0).random((40, 40)).cumsum(axis=0)
    >>> result = mstar.learn(image, patch=4, sparsity=2, iterations=5)
    >>> result.dictionary.shape, result.loss < result.trace.loss[0]
    ((16, 32), True)
    """
    if (images is None) == (signals is None):
        raise TypeError("give either `images` or `signals`")
    if signals is not None and mask is not None:
        raise ValueError("`mask` is for images; mark the missing values of `signals` with NaN")
    options = {
        "holes": holes,
        "grow": grow,
        "method": method,
        "atoms": atoms,
        "patch": patch,
        "patches": patches,
        "sparsity": sparsity,
        "iterations": iterations,
        "mu": mu,
        "coherence": coherence,
    }
    first_atoms = _arrays.optional_matrix("start", start)
    columns = _arrays.optional_matrix("signals", signals)
    pictures = [_arrays.image(name, image)[0] for name, image in _arrays.one_or_several("images", images, 2)]
    holes_picture = _arrays.optional_image("mask", mask)
    with Call(options, seed=seed, threads=threads, progress=progress) as call:
        if columns is not None:
            keys, text, dictionary = _native.learn_from_signals(call, columns, first_atoms)
        else:
            keys, text, dictionary = _native.learn_from_images(call, pictures, holes_picture, first_atoms)
    result = call.result(Dictionary, keys, text)
    result.dictionary = dictionary
    return result
