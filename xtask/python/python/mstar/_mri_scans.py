"""`mri.simulate`, `mri.calibrate` and `mri.reconstruct`."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._call import Call, Progress
from ._results import ArrayResult
from ._scans import Axes, ScanArgument, ScanLike, optional_maps, optional_slice


class Simulation(ArrayResult):
    """The centred ``kspace`` that `simulate` makes, with the axes y, x or coil, y, x."""

    _array_field = "kspace"
    kspace: NDArray[np.complex128]
    points: int
    acceleration: float
    coils: int


class Calibration(ArrayResult):
    """The ``maps`` that `calibrate` finds. Their axes are the last of frame, slice, set, coil, y, x."""

    _array_field = "maps"
    maps: NDArray[np.complex128]
    height: int
    width: int
    images: int
    coils: int
    sets: int
    seconds: float


class Reconstruction(ArrayResult):
    """The ``image`` that `reconstruct` finds. Its axes are those of frame, slice, z, y, x that the scan has."""

    _array_field = "image"
    image: NDArray[Any]
    points: int
    acceleration: float | None
    model: str
    height: int
    width: int
    images: int
    slices: int
    frames: int
    coils: int
    seconds: float
    noise: float | None = None
    preset: str | None = None
    sets: int | None = None
    lower: float | None = None
    upper: float | None = None
    iterations: int | None = None


def simulate(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    maps: ScanLike | None = None,
    map_axes: Axes | None = None,
    coils: int | None = None,
    noise: float | None = None,
    phase: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Make the undersampled k-space of an image.

    Parameters
    ----------
    image : array_like
        One real or complex plane.
    mask : array_like, optional
        Centred, and nonzero where sampled. The default is every point.
    maps, map_axes
        Receive with the coils of these maps, as in `reconstruct`.
    coils : int, optional
        Receive with a ring of this many coils about the image.
    noise : float, default 0
        Add complex Gaussian noise of this root mean square, independently for each coil.
    phase : bool
        Give the image's modulus a smooth random phase, as real scans have.
    seed, threads
        See ``help(mstar)``.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> import numpy as np, mstar
    >>> y, x = np.mgrid[-24:24, -24:24]
    >>> disc = x**2 + y**2 < 300
    >>> by_numpy = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(disc), norm="ortho"))
    >>> np.allclose(mstar.mri.simulate(disc).kspace, by_numpy)
    True
    """
    plane = _arrays.grid("image", image)
    sampled = _arrays.optional_grid("mask", mask)
    coil_maps = optional_maps(maps, map_axes)
    with Call({"coils": coils, "noise": noise, "phase": phase}, seed=seed, threads=threads) as call:
        keys, text, kspace = _native.mri_simulate(call, plane, sampled, coil_maps)
    result = call.result(Simulation, keys, text)
    result.kspace = kspace
    return result


def calibrate(
    kspace: ScanLike,
    mask: ArrayLike | None = None,
    *,
    axes: Axes | None = None,
    origin: Literal["centre", "corner", "shifted"] | None = None,
    slice: int | None = None,
    variable: str | None = None,
    sets: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Calibration:
    """Find the coils' sensitivity maps by ESPIRiT, from the fully sampled centre of k-space.

    Parameters
    ----------
    kspace, mask, axes, origin, slice, variable
        As in `reconstruct`.
    sets : int, optional
        Sets of maps: 2 for an object larger than the field of view. The default is as many as the scan needs.
    threads, progress
        See ``help(mstar)``.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> import numpy as np, mstar
    >>> y, x = np.mgrid[-24:24, -24:24]
    >>> disc = x**2 + y**2 < 300
    >>> maps = mstar.mri.calibrate(mstar.mri.simulate(disc, coils=4), sets=1).maps
    >>> maps.shape, round(float(np.linalg.norm(maps[:, 24, 24])), 3)
    ((4, 48, 48), 1.0)
    """
    scan = ScanArgument("kspace", kspace, axes, variable)
    sampled = _arrays.optional_grid("mask", mask)
    picked = optional_slice(slice)
    with Call({"origin": origin, "sets": sets}, threads=threads, progress=progress) as call:
        keys, text, maps = _native.mri_calibrate(call, scan, sampled, picked)
    result = call.result(Calibration, keys, text)
    result.maps = maps
    return result


def reconstruct(
    kspace: ScanLike,
    mask: ArrayLike | None = None,
    *,
    axes: Axes | None = None,
    origin: Literal["centre", "corner", "shifted"] | None = None,
    slice: int | None = None,
    variable: str | None = None,
    maps: ScanLike | None = None,
    map_axes: Axes | None = None,
    preset: Literal["best", "fast"] | None = None,
    sets: int | None = None,
    model: Literal["real", "complex"] | None = None,
    real: bool = False,
    noise: float | None = None,
    iterations: int | None = None,
    wavelet: Literal["haar", "db2", "db3", "db4"] | None = None,
    exact: bool = False,
    solver: Literal["projection", "scs"] | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Reconstruction:
    """Reconstruct images from undersampled k-space, of any number of coils and slices.

    Parameters
    ----------
    kspace : array_like or path
        Cartesian k-space with the axes y, x; coil, y, x; or slice, coil, y, x. A file may be MRD or fastMRI .h5,
        .npy, .cfl or .mat.
    mask : array_like, optional
        Nonzero where sampled; a vector is repeated along the other axis. The default is where `kspace` is nonzero.
    axes : str, optional
        What each axis is, from slice, frame, coil, z, y, x and part, such as "y,x,coil".
    origin : str, default "centre"
        How an image x gave the k-space: "centre" for fftshift(fft2(ifftshift(x))), "corner" for fft2(x) and "shifted"
        for fftshift(fft2(x)).
    slice : int, optional
        One slice, from 0, in place of all.
    variable : str, optional
        The array to take from a file that has several.
    maps : array_like or path, optional
        Coil maps, as from `calibrate`. By default they are calibrated from the scan.
    map_axes : str, optional
        What each axis of the maps is, from slice, frame, set, coil, z, y, x and part.
    preset : str, default "best"
        "fast" gives a preview in about a quarter of the time.
    sets : int, optional
        As in `calibrate`.
    model : str, default "complex"
        The kind of image. "real" is for one coil, and gives a real array.
    real : bool
        Short for that.
    noise : float, optional
        The root mean square of the noise on a sample. By default it is estimated.
    iterations : int, optional
        The most iterations.
    wavelet : str, optional
        For one coil, threshold Haar and this wavelet; or the basis of `exact`.
    exact : bool
        For one coil, use the paper's decoder, basis pursuit, which fits every sample exactly.
    solver : str, default "projection"
    gap : float, optional
    max_iterations : int, default 20000
        The solver of the linear programs, its relative gap and its iteration cap.
    threads, progress
        See ``help(mstar)``.

    Returns
    -------
    Reconstruction

    Examples
    --------
    >>> import numpy as np, mstar
    >>> y, x = np.mgrid[-24:24, -24:24]
    >>> disc = x**2 + y**2 < 300
    >>> rows = (y % 2 == 0) | (abs(y) < 8)
    >>> result = mstar.mri.reconstruct(mstar.mri.simulate(disc, rows, coils=4))
    >>> result.image.shape, mstar.psnr(disc * 1.0, abs(result.image), range=1) > 30
    ((48, 48), True)
    """
    options = {
        "origin": origin,
        "preset": preset,
        "sets": sets,
        "model": model,
        "real": real,
        "noise": noise,
        "iterations": iterations,
        "wavelet": wavelet,
        "exact": exact,
        "solver": solver,
        "gap": gap,
        "max_iterations": max_iterations,
    }
    scan = ScanArgument("kspace", kspace, axes, variable)
    sampled = _arrays.optional_grid("mask", mask)
    coil_maps = optional_maps(maps, map_axes)
    picked = optional_slice(slice)
    with Call(options, threads=threads, progress=progress) as call:
        keys, text, image = _native.mri_reconstruct(call, scan, sampled, coil_maps, picked)
    result = call.result(Reconstruction, keys, text)
    result.image = image
    return result
