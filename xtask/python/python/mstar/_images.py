"""`inpaint`, and the measures of an image's quality."""

from typing import Any, Literal

from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._call import Call, Progress
from ._results import ArrayResult, Result


class Inpainting(ArrayResult):
    """The ``image`` that `inpaint` fills, of which the share ``missing`` was holes."""

    _array_field = "image"
    image: NDArray[Any]
    missing: float
    seconds: float


class Comparison(Result):
    """Both measures of `compare`. Below 11×11 pixels ``ssim`` is None."""

    psnr: float
    ssim: float | None
    range: float


def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    holes: Literal["auto", "black", "white", "opaque", "transparent"] | None = None,
    grow: int | None = None,
    dictionary: ArrayLike | None = None,
    preset: Literal["best", "fast", "paper"] | None = None,
    method: Literal["robust", "mstar", "ksvd", "ink-svd"] | None = None,
    sparsity: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
) -> Inpainting:
    """Fill the holes of an image.

    Parameters
    ----------
    image : array_like
        Height×width, or height×width×channels: grey or RGB, with or without alpha. The result has its shape, and its
        dtype if that is bool, uint8, uint16, float32 or float64.
    mask : array_like, optional
        A picture of the holes. Without it they are the transparent, NaN and infinite pixels.
    holes : str, default "auto"
        The colour of the holes in `mask`: "white" if they are True or nonzero, and "black" if they are False or zero.
        "auto" takes the colour under which the image is blank, or else the rarer one, and says which in ``notes``.
    grow : int, default 0
        Widen every hole by this many pixels to each side.
    dictionary : array_like, optional
        Square patches, one a column. By default they are learned from the image.
    preset : str, default "best"
        "fast" is for previews, and "paper" is the paper's learner and decoder.
    method : str, optional
        The learner, as in `learn`.
    sparsity : int, default 10
        Atoms per patch for the preset "paper".
    seed, threads, progress
        See ``help(mstar)``.

    Returns
    -------
    Inpainting

    Examples
    --------
    >>> import numpy as np, mstar
    >>> y, x = np.mgrid[:48, :48]
    >>> image = (128 + 90 * np.sin(x / 5) * np.cos(y / 7)).astype(np.uint8)
    >>> scratch = x == y
    >>> filled = mstar.inpaint(image * ~scratch, scratch, holes="white", preset="fast").image
    >>> filled.dtype, mstar.psnr(image, filled) > 40
    (dtype('uint8'), True)
    """
    options = {
        "holes": holes,
        "grow": grow,
        "preset": preset,
        "method": method,
        "sparsity": sparsity,
    }
    pixels, shape = _arrays.image("image", image)
    holes_picture = _arrays.optional_image("mask", mask)
    atoms = _arrays.optional_matrix("dictionary", dictionary)
    with Call(options, seed=seed, threads=threads, progress=progress) as call:
        keys, text, filled = _native.inpaint(call, pixels, holes_picture, atoms)
    result = call.result(Inpainting, keys, text)
    result.image = filled.reshape(shape)
    return result


def compare(reference: ArrayLike, image: ArrayLike, *, range: float | None = None) -> Comparison:
    """Measure PSNR and SSIM against a reference image.

    Parameters
    ----------
    reference, image : array_like
        The true image and the one to judge, grey or in colour. Alpha is ignored.
    range : float, optional
        White less black. It is 255 for uint8 and 65535 for uint16, and other types need it.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import numpy as np, mstar
    >>> mstar.compare(np.eye(12), np.eye(12), range=1)
    PSNR infinite: the images are equal
    SSIM 1.00000
    """
    truth, _ = _arrays.image("reference", reference)
    judged, _ = _arrays.image("image", image)
    with Call({"range": range}, threads=1) as call:
        keys, text, _ = _native.compare(call, truth, judged)
    return call.result(Comparison, keys, text)


def psnr(reference: ArrayLike, image: ArrayLike, *, range: float | None = None) -> float:
    """The peak signal-to-noise ratio in dB, over all colours. The arguments are those of `compare`.

    Examples
    --------
    >>> import mstar
    >>> round(mstar.psnr([[0.0, 0.5]], [[0.1, 0.6]], range=1), 6)
    20.0
    """
    return compare(reference, image, range=range).psnr


def ssim(reference: ArrayLike, image: ArrayLike, *, range: float | None = None) -> float:
    """The structural similarity under a Gaussian window of 11×11 pixels. The arguments are those of `compare`.

    Examples
    --------
    >>> import numpy as np, mstar
    >>> mstar.ssim(np.eye(16), np.eye(16)[::-1], range=1) < 0.5
    True
    """
    similarity = compare(reference, image, range=range).ssim
    if similarity is None:
        raise ValueError("SSIM is undefined below 11×11 pixels")
    return similarity
