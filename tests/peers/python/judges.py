"""The image that a mask gives of a measured scan, under our reconstructor and under BART.

Each takes its coil maps from the scan's calibration region, whatever the mask, so that only the masks differ.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import FOLDER, Array, array_path, load, mstar, save
from measured import CENTRE, FIRST_WEIGHT, LONG_RUN, Case, Result, bart, object_of, root_sum_of_squares, write_cfl

JUDGES = ["ours", "BART"]


class BartSettings(NamedTuple):
    maps: str
    weight: float


def central(shape: tuple[int, int], side: int = CENTRE) -> Array:
    mask = np.zeros(shape, bool)
    top, left = (length // 2 - side // 2 for length in shape)
    mask[top : top + side, left : left + side] = True
    return mask


def even_lines(shape: tuple[int, int], count: int, centre: int, power: float, seed: int | None = None) -> Array:
    """A full centre, and lines at the quantiles of the density 1 / (1 + |k|) ** power. With a seed they are drawn."""
    is_sampled = np.asarray(central(shape, centre).any(axis=1))
    outer = np.flatnonzero(~is_sampled)
    density = (1.0 + np.abs(outer - shape[0] // 2)) ** -power
    density /= density.sum()
    left = count - centre
    if seed is not None:
        is_sampled[np.random.default_rng(seed).choice(outer, left, replace=False, p=density)] = True
    else:
        for quantile in outer[np.searchsorted(density.cumsum(), (np.arange(left) + 0.5) / left)]:
            # Where the density exceeds one line a line, the nearest free one stands in.
            is_sampled[min(np.flatnonzero(~is_sampled), key=lambda line: abs(line - quantile))] = True
    return np.repeat(is_sampled[:, None], shape[1], axis=1)


class Judges:
    """Both reconstructors, calibrated for one scan."""

    def __init__(self, name: str, full: Array) -> None:
        self.name = name
        self.full = full
        self.coils: int = len(full)
        self.shape: tuple[int, int] = full.shape[1:]
        reference = root_sum_of_squares(full)
        self.case = Case(name, full, reference, object_of(reference))
        self.results: dict[tuple[bytes, BartSettings | None], Result] = {}

        region = full * central(self.shape)
        self.calibration: Path = save(f"{name} calibration", region)
        self.our_maps = FOLDER / f"{name} ours.cfl"
        write_cfl("kspace", region)
        mstar("mri", "calibrate", FOLDER / "kspace.cfl", "-o", self.our_maps)
        self.bart_maps = [f"{name} one set", f"{name} other"]
        bart("ecalib", "-m1", "kspace", self.bart_maps[0])
        # One coil has no second set of maps, but may do better with none at all.
        if self.coils > 1:
            bart("ecalib", "-m2", "kspace", self.bart_maps[1])
        else:
            bart("ones", 2, *self.shape, self.bart_maps[1])

    def judge(self, mask: Array, settings: BartSettings | None) -> Result:
        """By BART with these settings, or else by ours."""
        key = (mask.tobytes(), settings)
        if key not in self.results:
            write_cfl("kspace", self.full * mask)
            image = self.by_us() if settings is None else self.by_bart(settings)
            self.results[key] = self.case.judge(image, seconds=0)
        return self.results[key]

    def by_both(self, mask: Array, settings: BartSettings) -> Array:
        """The PSNR and the SSIM, with one row for each of `JUDGES`."""
        return np.array([self.judge(mask, None)[:2], self.judge(mask, settings)[:2]])

    def by_us(self) -> Array:
        mstar("mri", "reconstruct", FOLDER / "kspace.cfl", "--maps", self.our_maps, "-o", array_path("ours"))
        return np.asarray(np.abs(load("ours")).reshape(self.shape))

    def by_bart(self, settings: BartSettings) -> Array:
        bart("pics", "-S", "-l1", f"-r{settings.weight}", f"-i{LONG_RUN}", "kspace", settings.maps, "out")
        sets = np.fromfile(FOLDER / "out.cfl", np.complex64).reshape(-1, *self.shape[::-1])
        return np.asarray(np.linalg.norm(sets, axis=0).T)

    def tuned_for(self, mask: Array, start: BartSettings | None = None) -> BartSettings:
        """BART's best λ for this mask, in factors of 2. Without a start, the better maps are chosen too."""

        def psnr(settings: BartSettings) -> float:
            return self.judge(mask, settings).psnr

        best = start or max((BartSettings(maps, FIRST_WEIGHT) for maps in self.bart_maps), key=psnr)
        for factor in (0.5, 2.0):
            while psnr(other := best._replace(weight=factor * best.weight)) > psnr(best) + 0.01:
                best = other
        return best
