"""Reconstruction against BART, and designed masks against the usual ones under both reconstructors.

The model is "real" for a real image, whose k-space mirrors itself, and "complex" for an image with a smooth phase.
"""

import re
import subprocess
from itertools import product

import nibabel
import numpy as np
from common import FOLDER, WHITE, Array, Row, Score, array_path, load, mean_score, mstar, psnr, save, serve
from sigpy.mri import poisson

SIDE = 256
CENTRE = SIDE // 2
KSPACE = FOLDER / "kspace.cfl"

# Where a volume is cut along each of its axes, as a share of its length.
SLICE_POSITIONS = [0.35, 0.4, 0.65]
# This percentile of a slice becomes white, so that a few bright voxels do not darken the rest.
WHITE_PERCENTILE = 99.9
# The side of the fully sampled centre of a Poisson disc.
CALIBRATION_SIDE = 24
# How far SigPy may miss the acceleration.
ACCELERATION_TOLERANCE = 0.05

# The standard deviations of the noise, in grey levels.
NOISE_LEVELS = [0, 5]
OUR_RUNS = 3
TARGET_SPEED_UP = 3
# BART's weight λ is searched with short runs. Long runs then try that weight and those down to a quarter of it.
BART_WEIGHTS = [1e-4, 3e-4, 1e-3, 2e-3, 4e-3, 1e-2, 2e-2, 4e-2]
BART_SHORT_ITERATIONS = 100
BART_LONG_ITERATIONS = 300

# All masks are judged by BART with the same settings.
BART_MASK_WEIGHT = 1e-3
BART_MASK_ITERATIONS = 200
MASK_ACCELERATIONS = [4, 8]
# A little below the least of those, so that one design has enough candidates for every mask.
DESIGN_ACCELERATION = 3.8
DENSITY_DRAWS = 6
DISC_DRAWS = 2
TARGET_DB_OVER_DENSITY = 0.5
# The M* of a finished design is not used, so it gets the least work.
UNUSED_SCORE = ["--samples", 1, "--gap", 0.5]


def read_slices(volume_path: str | None) -> list[Array]:
    """Three slices of the volume, scaled and padded as the bundled ones are. Without a volume, the bundled ones."""
    if volume_path is None:
        return list(load("slices"))
    volume = np.asanyarray(nibabel.load(volume_path).dataobj).squeeze()
    slices = []
    for axis, position in enumerate(SLICE_POSITIONS):
        cut = volume.take(int(position * volume.shape[axis]), axis)
        upright = np.rot90(cut)[:SIDE, :SIDE].astype(float)
        scaled = np.clip(WHITE * upright / np.percentile(upright, WHITE_PERCENTILE), 0, WHITE)
        margins = [((SIDE - side) // 2, (SIDE - side + 1) // 2) for side in scaled.shape]
        slices.append(np.pad(scaled, margins))
    return slices


def line_mask(frequencies: Array) -> Array:
    mask = np.zeros((SIDE, SIDE), bool)
    mask[frequencies + CENTRE] = True
    return mask


def point_mask(flat_indices: Array) -> Array:
    mask = np.zeros(SIDE * SIDE, bool)
    mask[flat_indices] = True
    return mask.reshape(SIDE, SIDE)


def variable_density_lines(model: str, count: int, seed: int) -> Array:
    """The centre line, and others drawn with weights 1 / (1 + |k|)². Under the real model, one of each ±k."""
    if model == "real":
        frequencies = np.arange(1, CENTRE)
    else:
        frequencies = np.r_[-CENTRE:0, 1:CENTRE]
    weights = 1 / (1 + np.abs(frequencies)) ** 2
    drawn = np.random.default_rng(seed).choice(frequencies, count - 1, replace=False, p=weights / weights.sum())
    return line_mask(np.r_[0, drawn])


def low_pass_lines(model: str, count: int) -> Array:
    first = 0 if model == "real" else -(count // 2)
    return line_mask(first + np.arange(count))


def poisson_disc(acceleration: float, seed: int) -> Array:
    calibration = (CALIBRATION_SIDE, CALIBRATION_SIDE)
    disc = poisson((SIDE, SIDE), acceleration, calib=calibration, seed=seed, tol=ACCELERATION_TOLERANCE)
    return np.asarray(disc != 0)


def independent_points(mask: Array, model: str) -> float:
    """The number of sampled points. Under the real model a point and its mirror count once."""
    if model == "complex":
        return float(mask.sum())
    mirrored = np.roll(mask[::-1, ::-1], 1, (0, 1))
    return float((mask | mirrored).sum() / 2)


def acquire(truth: Array, mask: Array, model: str, noise: float) -> None:
    """Simulates the scan that both reconstructors then read."""
    options = [save("truth", truth), "--mask", save("mask", mask), "--noise", noise]
    if model == "complex":
        options.append("--phase")
    mstar("mri", "simulate", *options, "-o", KSPACE)


def by_us(truth: Array, model: str, *options: object) -> Score:
    """By the wavelet decoder, which alone has both models."""
    decoder = ["--wavelet", "db2", "--model", model]
    report = mstar("mri", "reconstruct", KSPACE, *decoder, *options, "-o", array_path("ours"))
    return Score(psnr(truth, np.abs(load("ours"))), report["seconds"])


def bart(*arguments: object) -> str:
    finished = subprocess.run(["bart", *map(str, arguments)], cwd=FOLDER, check=True, capture_output=True, text=True)
    return finished.stdout + finished.stderr


def by_bart(truth: Array, model: str, weight: float, iterations: int) -> Score:
    """ℓ₁-wavelet reconstruction with one uniform coil. The time is the one that BART itself reports."""
    bart("ones", 2, SIDE, SIDE, "coil")
    options = ["-S", "-l1", f"-r{weight}", f"-i{iterations}"]
    if model == "real":
        options.append("-c")
    log = bart("pics", *options, KSPACE.stem, "coil", "out")
    image = np.fromfile(FOLDER / "out.cfl", np.complex64).reshape(SIDE, SIDE).T
    seconds = float(re.findall(r"Total Time: ([\d.]+)", log)[-1])
    return Score(psnr(truth, np.abs(image)), seconds)


def by_tuned_bart(truth: Array, model: str) -> Score:
    """BART with the weight and the number of iterations that come closest to the truth."""
    best_weight = max(BART_WEIGHTS, key=lambda weight: by_bart(truth, model, weight, BART_SHORT_ITERATIONS).psnr)
    scores = [by_bart(truth, model, best_weight, BART_SHORT_ITERATIONS)]
    for weight in BART_WEIGHTS:
        if best_weight / 4 <= weight <= best_weight:
            scores.append(by_bart(truth, model, weight, BART_LONG_ITERATIONS))
    return max(scores)


def reconstruction_row(slices: list[Array], mask_name: str, mask: Array, model: str, noise: float) -> Row:
    our_scores = []
    their_scores = []
    for truth in slices:
        acquire(truth, mask, model, noise)
        runs = [by_us(truth, model) for _ in range(OUR_RUNS)]
        our_scores.append(min(runs, key=lambda run: run.seconds))
        their_scores.append(by_tuned_bart(truth, model))
    ours = mean_score(our_scores)
    theirs = mean_score(their_scores)
    return Row(
        work=f"Reconstruction, {mask_name}, {model}, noise {noise}",
        peer="`bart pics -S -l1 -c`" if model == "real" else "`bart pics -S -l1`",
        ours=str(ours),
        theirs=str(theirs),
        result=f"{ours.psnr - theirs.psnr:+.2f} dB, {theirs.seconds / ours.seconds:.1f}×",
        target=f"≥ 0 dB, {TARGET_SPEED_UP}×",
        met=ours.psnr >= theirs.psnr and TARGET_SPEED_UP * ours.seconds <= theirs.seconds,
    )


def reconstruction(volume: str | None) -> list[Row]:
    slices = read_slices(volume)
    usual_masks = {
        "Poisson disc 5×": poisson_disc(5, seed=0),
        "lines 4×": variable_density_lines("complex", SIDE // 4, seed=0),
    }
    cases = product(usual_masks, ["complex", "real"], NOISE_LEVELS)
    return [reconstruction_row(slices, name, usual_masks[name], model, noise) for name, model, noise in cases]


def mean_psnr(slices: list[Array], masks: list[Array], model: str) -> dict[str, float]:
    """Each reconstructor's mean PSNR over the masks and the slices, without noise."""
    ours = []
    barts = []
    for mask, truth in product(masks, slices):
        acquire(truth, mask, model, noise=0)
        ours.append(by_us(truth, model, "--noise", 0))
        barts.append(by_bart(truth, model, BART_MASK_WEIGHT, BART_MASK_ITERATIONS))
    return {"ours": mean_score(ours).psnr, "BART": mean_score(barts).psnr}


def mask_rows(work: str, peer: str, designed: dict[str, float], usual: dict[str, float], target: float) -> list[Row]:
    """One row for each reconstructor. `target` is the least gain in dB."""
    rows = []
    for reconstructor in designed:
        gain = designed[reconstructor] - usual[reconstructor]
        row = Row(
            work=work,
            peer=peer,
            ours=f"{designed[reconstructor]:.2f} dB",
            theirs=f"{usual[reconstructor]:.2f} dB",
            result=f"{gain:+.2f} dB",
            target=f"≥ {target} dB",
            met=gain >= target,
            check=f"reconstructor: {reconstructor}",
        )
        rows.append(row)
    return rows


def design_order(family: str, model: str) -> Array:
    """The candidates in the order in which the greedy design chose them. Any first few are a design too."""
    options = ["--size", f"{SIDE}x{SIDE}", "--family", family, "--model", model, "--acceleration", DESIGN_ACCELERATION]
    report = mstar("mri", "design", *options, *UNUSED_SCORE, "-o", array_path("design"))
    return np.array(report["chosen"])


def calibrated_psnr(slices: list[Array], model: str, *budget: object) -> dict[str, float]:
    """The mean PSNR when each slice has the mask that is designed from its own calibration region."""
    results = []
    for truth in slices:
        acquire(truth, np.ones((SIDE, SIDE), bool), model, noise=0)
        mstar("mri", "design", "--calibration", KSPACE, *budget, *UNUSED_SCORE, "-o", array_path("design"))
        results.append(mean_psnr([truth], [load("design") != 0], model))
    return {judge: float(np.mean([result[judge] for result in results])) for judge in results[0]}


def line_rows(slices: list[Array], order: Array, model: str, acceleration: int) -> list[Row]:
    count = SIDE // acceleration
    designed = mean_psnr(slices, [line_mask(order[:count] - CENTRE)], model)
    draws = [variable_density_lines(model, count, seed) for seed in range(DENSITY_DRAWS)]
    drawn = mean_psnr(slices, draws, model)
    low_pass = mean_psnr(slices, [low_pass_lines(model, count)], model)

    calibrated = calibrated_psnr(slices, model, "--family", "lines", "--count", count)

    rows = []
    for option, ours in {"": designed, ", `--calibration`": calibrated}.items():
        work = f"Lines {acceleration}×, {model}{option}"
        rows += mask_rows(work, f"variable density, mean of {DENSITY_DRAWS}", ours, drawn, TARGET_DB_OVER_DENSITY)
        rows += mask_rows(work, "low-pass", ours, low_pass, target=0)
    return rows


def point_rows(slices: list[Array], order: Array, model: str, acceleration: int) -> list[Row]:
    """The design gets as many independent points as the discs have, so that the ranks are equal."""
    discs = [poisson_disc(acceleration, seed) for seed in range(DISC_DRAWS)]
    count = round(sum(independent_points(disc, model) for disc in discs) / len(discs))
    drawn = mean_psnr(slices, discs, model)
    designed = mean_psnr(slices, [point_mask(order[:count])], model)

    # A design from a calibration region is for complex images, so it gets the discs' number of points.
    points = round(np.mean([disc.sum() for disc in discs]))
    calibrated = calibrated_psnr(slices, model, "--family", "points", "--count", points, "--centre", CALIBRATION_SIDE)

    work = f"Points {acceleration}×, {model}"
    peer = f"SigPy Poisson disc, mean of {DISC_DRAWS}"
    rows = mask_rows(work, peer, designed, drawn, target=0)
    return rows + mask_rows(f"{work}, `--calibration`", peer, calibrated, drawn, target=0)


def masks(volume: str | None) -> list[Row]:
    slices = read_slices(volume)
    rows = []
    for model in ["real", "complex"]:
        line_order = design_order("lines", model)
        point_order = design_order("points", model)
        for acceleration in MASK_ACCELERATIONS:
            rows += line_rows(slices, line_order, model, acceleration)
            rows += point_rows(slices, point_order, model, acceleration)
    return rows


if __name__ == "__main__":
    serve(reconstruction, masks)
