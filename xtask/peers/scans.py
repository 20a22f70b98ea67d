"""Reconstruction against BART, and designed masks against the usual ones under both reconstructors."""

import re
import subprocess
from collections.abc import Callable

import nibabel
import numpy as np
from common import FOLDER, REQUEST, Array, Json, load, mstar, psnr, row, serve
from sigpy.mri import poisson

SIDE = 256
GRID = f"{SIDE}x{SIDE}"
LAMBDAS = [1e-4, 3e-4, 1e-3, 2e-3, 4e-3, 1e-2, 2e-2, 4e-2]


def slices() -> list[Array]:
    """Three slices of the given volume, scaled and padded as the bundled ones are; or those."""
    if not REQUEST["volume"]:
        return list(load("slices"))
    volume, found = np.asanyarray(nibabel.load(REQUEST["volume"]).dataobj).squeeze(), []
    for axis, share in enumerate([0.35, 0.4, 0.65]):
        plane = np.rot90(volume.take(int(share * volume.shape[axis]), axis))[:SIDE, :SIDE].astype(float)
        margins = [((SIDE - side) // 2, (SIDE - side + 1) // 2) for side in plane.shape]
        found.append(np.pad(np.clip(255 * plane / np.percentile(plane, 99.9), 0, 255), margins))
    return found


def acquire(truth: Array, mask: Array, model: str, noise: float) -> None:
    np.save(FOLDER / "truth.npy", truth)
    np.save(FOLDER / "mask.npy", mask)
    phase = ["--phase"] if model == "complex" else []
    inputs = [FOLDER / "truth.npy", "--mask", FOLDER / "mask.npy", "--noise", noise, *phase]
    mstar("mri", "simulate", *inputs, "-o", FOLDER / "kspace.cfl")


def by_us(model: str, *options: object) -> tuple[Array, float]:
    answer = mstar("mri", "reconstruct", FOLDER / "kspace.cfl", "--model", model, *options, "-o", FOLDER / "ours.npy")
    return np.abs(load("ours")), answer["seconds"]


def bart(*arguments: object) -> str:
    done = subprocess.run(["bart", *map(str, arguments)], cwd=FOLDER, check=True, capture_output=True, text=True)
    return done.stdout + done.stderr


def by_bart(model: str, weight: float, iterations: int) -> tuple[Array, float]:
    """The image, and the time that BART itself reports."""
    bart("ones", 2, SIDE, SIDE, "coil")
    log = bart(
        "pics", "-S", "-l1", f"-r{weight}", f"-i{iterations}", *["-c"][: model == "real"], "kspace", "coil", "out"
    )
    image = np.fromfile(FOLDER / "out.cfl", np.complex64).reshape(SIDE, SIDE).T
    return np.abs(image), float(re.findall(r"Total Time: ([\d.]+)", log)[-1])


def poisson_disc(acceleration: float, seed: int) -> Array:
    return np.asarray(poisson((SIDE, SIDE), acceleration, calib=(24, 24), seed=seed, tol=0.05) != 0)


def by_density(model: str, count: int, seed: int) -> Array:
    """Lines with odds of 1 / (1 + |k|)², the centre always; under the real model, one of each ±k."""
    k = np.arange(1, SIDE // 2) if model == "real" else np.delete(np.arange(-SIDE // 2, SIDE // 2), SIDE // 2)
    odds = 1 / (1 + np.abs(k)) ** 2
    return lines(np.r_[0, np.random.default_rng(seed).choice(k, count - 1, replace=False, p=odds / odds.sum())])


def lines(frequencies: Array) -> Array:
    mask = np.zeros((SIDE, SIDE), bool)
    mask[frequencies + SIDE // 2] = True
    return mask


def reconstruction() -> list[Json]:
    """BART gets its best λ and iteration count for each slice, judged against the truth."""
    rows = []
    masks = {"Poisson disc 5×": poisson_disc(5, 0), "lines 4×": by_density("complex", SIDE // 4, 0)}
    for (name, mask), model, noise in [(m, k, n) for m in masks.items() for k in ["complex", "real"] for n in [0, 5]]:
        own, theirs = [], []
        for truth in slices():
            acquire(truth, mask, model, noise)
            image, seconds = min((by_us(model) for _ in range(3)), key=lambda result: result[1])
            own.append((psnr(truth, image), seconds))
            weight = max(LAMBDAS, key=lambda weight: psnr(truth, by_bart(model, weight, 100)[0]))
            near = [other for other in LAMBDAS if weight / 4 <= other <= weight]
            runs = [by_bart(model, weight, 100), *(by_bart(model, other, 300) for other in near)]
            theirs.append(max((psnr(truth, image), seconds) for image, seconds in runs))
        (quality, seconds), (rival, rival_seconds) = np.mean(own, axis=0), np.mean(theirs, axis=0)
        cells = f"{quality:.2f} dB, {seconds:.2f} s", f"{rival:.2f} dB, {rival_seconds:.2f} s"
        result, met = f"{quality - rival:+.2f} dB, {rival_seconds / seconds:.1f}×", quality >= rival
        peer = "`bart pics -S -l1" + (" -c`" if model == "real" else "`")
        work = f"Reconstruction, {name}, {model}, noise {noise}"
        rows.append(row(work, peer, *cells, result, "≥ 0 dB, 3×", bool(met and 3 * seconds <= rival_seconds), ""))
    return rows


def quality(mask: Array, model: str) -> Array:
    """The mean PSNR by our reconstructor and by BART."""
    scores = []
    for truth in slices():
        acquire(truth, mask, model, 0)
        scores.append([psnr(truth, by_us(model, "--noise", 0)[0]), psnr(truth, by_bart(model, 1e-3, 200)[0])])
    return np.asarray(np.mean(scores, axis=0))


def designed(family: str, model: str) -> Callable[[int], Array]:
    """The first so many candidates of one design."""
    options = ["--size", GRID, "--family", family, "--model", model, "--acceleration", 3.8]
    chosen = np.array(mstar("mri", "design", *options, "--samples", 1, "-o", FOLDER / "design.npy")["chosen"])
    if family == "lines":
        return lambda count: lines(chosen[:count] - SIDE // 2)
    return lambda count: np.isin(np.arange(SIDE * SIDE), chosen[:count]).reshape(SIDE, SIDE)


def mask_rows(work: str, peer: str, own: Array, theirs: Array, margin: float) -> list[Json]:
    judged = zip(["ours", "BART"], own, theirs, strict=True)
    cells = [(name, f"{a:.2f} dB", f"{b:.2f} dB", f"{a - b:+.2f} dB", bool(a - b >= margin)) for name, a, b in judged]
    return [
        row(work, peer, a, b, gain, f"≥ {margin} dB", met, f"reconstructor: {name}") for name, a, b, gain, met in cells
    ]


def masks() -> list[Json]:
    rows = []
    for model in ["real", "complex"]:
        by_lines, by_points = designed("lines", model), designed("points", model)
        for factor in [4, 8]:
            count, work = SIDE // factor, f"Lines {factor}×, {model}"
            own = quality(by_lines(count), model)
            drawn = np.mean([quality(by_density(model, count, seed), model) for seed in range(6)], axis=0)
            lowest = lines(np.arange(count) - (0 if model == "real" else count // 2))
            rows += mask_rows(work, "variable density, mean of 6", own, drawn, 0.5)
            rows += mask_rows(work, "low-pass", own, quality(lowest, model), 0)

            # Under the real model the disc's mirrored pairs count once, so the ranks are equal.
            discs = [poisson_disc(factor, seed) for seed in range(2)]
            closed = [disc | np.roll(disc[::-1, ::-1], 1, (0, 1)) for disc in discs]
            count = round(float(np.sum(closed) / 2 if model == "real" else np.sum(discs)) / len(discs))
            drawn = np.mean([quality(disc, model) for disc in discs], axis=0)
            work = f"Points {factor}×, {model}"
            rows += mask_rows(work, "SigPy Poisson disc, mean of 2", quality(by_points(count), model), drawn, 0)
    return rows


serve(reconstruction, masks)
