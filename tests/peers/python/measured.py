"""Reconstruction of measured scans against BART.

Each fully sampled scan is undersampled by four masks. Both sides calibrate from what is left, and are judged inside the
object against the root sum of squares of the full data. Times are of whole commands, with their files.
"""

import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import FOLDER, Array, Row, array_path, load, mstar, serve, timed
from scipy import ndimage
from sigpy.mri import poisson
from skimage.metrics import structural_similarity

# The usual side of the fully sampled centre. A line mask spends at most two thirds of its lines on it.
CENTRE = 24
CENTRE_SHARE = 2 / 3
# How far SigPy may miss the acceleration.
ACCELERATION_TOLERANCE = 0.25
MAX_DISC_SEEDS = 20
# A scan with a smaller share of nonzero samples is undersampled already, and has no reference.
FULL_SHARE = 0.99

# The object is where the smoothed reference exceeds this share of its 99th percentile, with the holes filled.
OBJECT_LEVEL = 0.15
OBJECT_SMOOTHING = 1.5

# BART's λ is searched in factors of 2 from here, for 100 iterations. Its default of 30 is then tried too.
FIRST_WEIGHT = 0.004
LONG_RUN = 100
SHORT_RUN = 30

PRESETS = ["best", "fast"]
TARGET_GAIN = {"best": 1.0, "fast": 0.0}
TARGET_SPEED_UP = {"best": 3, "fast": 10}


class Result(NamedTuple):
    psnr: float
    ssim: float
    seconds: float

    def __str__(self) -> str:
        return f"{self.psnr:.2f} dB, SSIM {self.ssim:.3f}, {self.seconds:.2f} s"


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    # Undersampled, with the axes coil, y, x.
    kspace: Array
    reference: Array
    inside: Array

    def judge(self, image: Array, seconds: float) -> Result:
        peak = self.reference.max()
        error = np.mean((image - self.reference)[self.inside] ** 2)
        options = {"gaussian_weights": True, "use_sample_covariance": False, "full": True}
        _, similarity = structural_similarity(self.reference, image.astype(float), data_range=peak, **options)
        return Result(float(10 * np.log10(peak**2 / error)), float(similarity[self.inside].mean()), seconds)


def root_sum_of_squares(kspace: Array) -> Array:
    axes = (1, 2)
    images = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(kspace, axes), norm="ortho"), axes)
    return np.asarray(np.linalg.norm(images, axis=0), float)


def object_of(reference: Array) -> Array:
    smooth = ndimage.gaussian_filter(reference, OBJECT_SMOOTHING)
    return np.asarray(ndimage.binary_fill_holes(smooth > OBJECT_LEVEL * np.percentile(smooth, 99)))


def line_centre(count: int) -> int:
    return min(CENTRE, int(CENTRE_SHARE * count))


def line_mask(shape: tuple[int, int], acceleration: int, at_random: bool) -> Array:
    """A full centre, and the other lines evenly spaced or drawn with the weights 1 / |k|."""
    height = shape[0]
    count = round(height / acceleration)
    centre = line_centre(count)
    frequencies = np.arange(height) - height // 2
    is_central = (frequencies >= -(centre // 2)) & (frequencies < centre - centre // 2)
    outer = np.flatnonzero(~is_central)
    if at_random:
        weights = 1 / np.abs(frequencies[outer])
        chosen = np.random.default_rng(0).choice(outer, count - centre, replace=False, p=weights / weights.sum())
    else:
        chosen = outer[((np.arange(count - centre) + 0.5) * len(outer) / (count - centre)).astype(int)]
    mask = np.zeros(shape, bool)
    mask[is_central] = True
    mask[chosen] = True
    return mask


def poisson_disc(shape: tuple[int, int], acceleration: int, draw: int = 0) -> Array:
    """SigPy's disc from the first seed at which it meets the acceleration. Each draw has seeds of its own."""
    for seed in range(draw * MAX_DISC_SEEDS, (draw + 1) * MAX_DISC_SEEDS):
        with suppress(ValueError):
            disc = poisson(shape, acceleration, calib=(CENTRE, CENTRE), seed=seed, tol=ACCELERATION_TOLERANCE)
            return np.asarray(disc != 0)
    raise ValueError(f"SigPy finds no Poisson disc of {shape} at {acceleration}×")


def full_scans(folder: Path) -> Iterator[tuple[str, Array]]:
    """The name and the k-space of each fully sampled scan."""
    for path in sorted(folder.glob("*.npy")):
        full = np.load(path)
        if full.ndim != 3 or np.any(full != 0, axis=0).mean() < FULL_SHARE:
            continue
        # BART 0.8 shifts its image by a pixel along an odd side. Dropping the last line keeps the centre in place.
        yield path.stem, full[:, : full.shape[1] // 2 * 2, : full.shape[2] // 2 * 2]


def cases(folder: Path) -> Iterator[Case]:
    for scan, full in full_scans(folder):
        reference = root_sum_of_squares(full)
        shape = full.shape[1:]
        masks = {
            "random lines 3×": line_mask(shape, 3, at_random=True),
            "even lines 4×": line_mask(shape, 4, at_random=False),
            "disc 6×": poisson_disc(shape, 6),
            "disc 8×": poisson_disc(shape, 8),
        }
        for name, mask in masks.items():
            yield Case(f"{scan}, {name}", full * mask, reference, object_of(reference))


def bart(*arguments: object) -> float:
    """Runs a command of BART, and returns its time."""
    start = time.perf_counter()
    subprocess.run(["bart", *map(str, arguments)], cwd=FOLDER, check=True, capture_output=True)
    return time.perf_counter() - start


def write_cfl(name: str, coil_arrays: Array) -> None:
    coils, height, width = coil_arrays.shape
    (FOLDER / f"{name}.hdr").write_text(f"# Dimensions\n{height} {width} 1 {coils}\n")
    coil_arrays.transpose(0, 2, 1).astype(np.complex64).tofile(FOLDER / f"{name}.cfl")


def by_tuned_bart(case: Case) -> tuple[Result, str]:
    """BART with the maps, the weight and the number of iterations that come closest to the reference."""
    coils, height, width = case.kspace.shape
    write_cfl("kspace", case.kspace)
    # One coil has no second set of maps, but may do better with none at all.
    calibration_seconds = {"one set": bart("ecalib", "-m1", "kspace", "one set")}
    if coils > 1:
        calibration_seconds["two sets"] = bart("ecalib", "-m2", "kspace", "two sets")
    else:
        calibration_seconds["no maps"] = bart("ones", 2, height, width, "no maps")

    @cache
    def run(maps: str, weight: float, iterations: int) -> Result:
        seconds = bart("pics", "-S", "-l1", f"-r{weight}", f"-i{iterations}", "kspace", maps, "out")
        sets = np.fromfile(FOLDER / "out.cfl", np.complex64).reshape(-1, width, height)
        return case.judge(np.linalg.norm(sets, axis=0).T, calibration_seconds[maps] + seconds)

    def best_weight(maps: str, weight: float, iterations: int) -> float:
        """Climbs until a step gains less than 0.01 dB."""
        for factor in (0.5, 2.0):
            while run(maps, factor * weight, iterations).psnr > run(maps, weight, iterations).psnr + 0.01:
                weight *= factor
        return weight

    weight = best_weight("one set", FIRST_WEIGHT, LONG_RUN)
    maps = max(calibration_seconds, key=lambda maps: run(maps, weight, LONG_RUN).psnr)
    weight = best_weight(maps, weight, LONG_RUN)
    choices = [(maps, weight, LONG_RUN), (maps, best_weight(maps, weight, SHORT_RUN), SHORT_RUN)]
    maps, weight, iterations = max(choices, key=lambda choice: run(*choice).psnr)
    return run(maps, weight, iterations), f"{maps}, λ = {weight:g}, {iterations} iterations"


def by_us(case: Case, preset: str) -> Result:
    write_cfl("kspace", case.kspace)
    arguments = ["mri", "reconstruct", FOLDER / "kspace.cfl", "--preset", preset, "-o", array_path("ours")]
    seconds, _ = timed(lambda: mstar(*arguments))
    return case.judge(np.abs(load("ours")).reshape(case.reference.shape), seconds)


def summary_row(preset: str, ours: list[Result], theirs: list[Result]) -> Row:
    our_mean = Result(*np.mean(ours, axis=0))
    their_mean = Result(*np.mean(theirs, axis=0))
    gains = np.array([our.psnr - their.psnr for our, their in zip(ours, theirs, strict=True)])
    speed_ups = [their.seconds / our.seconds for our, their in zip(ours, theirs, strict=True)]
    speed_up = their_mean.seconds / our_mean.seconds
    met = gains.mean() >= TARGET_GAIN[preset] and speed_up >= TARGET_SPEED_UP[preset]
    if preset == "best":
        met = met and gains.min() >= 0 and our_mean.ssim >= their_mean.ssim
    return Row(
        work=f"Mean of {len(ours)} cases, `{preset}`",
        peer="`bart ecalib` and `bart pics -S -l1`",
        ours=str(our_mean),
        theirs=str(their_mean),
        result=f"{gains.mean():+.2f} dB, {speed_up:.1f}×",
        target=f"≥ {TARGET_GAIN[preset]} dB, {TARGET_SPEED_UP[preset]}×",
        met=bool(met),
        check=f"{gains.min():+.2f} to {gains.max():+.2f} dB; {min(speed_ups):.1f}× to {max(speed_ups):.1f}×",
    )


def reconstruction(folder: str) -> list[Row]:
    rows = []
    theirs = []
    ours: dict[str, list[Result]] = {preset: [] for preset in PRESETS}
    for case in cases(Path(folder)):
        their, settings = by_tuned_bart(case)
        theirs.append(their)
        for preset in PRESETS:
            ours[preset].append(by_us(case, preset))
        best = ours["best"][-1]
        row = Row(
            work=case.name,
            peer=f"BART, {settings}",
            ours=str(best),
            theirs=str(their),
            result=f"{best.psnr - their.psnr:+.2f} dB, {their.seconds / best.seconds:.1f}×",
            target="≥ 0 dB",
            met=best.psnr >= their.psnr,
            check=f"fast: {ours['fast'][-1]}",
        )
        rows.append(row)
    if not rows:
        raise ValueError(f"{folder} has no fully sampled .npy file with the axes coil, y, x")
    return rows + [summary_row(preset, ours[preset], theirs) for preset in PRESETS]


if __name__ == "__main__":
    serve(reconstruction)
