"""Inpainting quality and time against scikit-image and OpenCV, on 8-bit grey images."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from common import FOLDER, REQUEST, Array, Json, mstar, psnr, row, serve, timed
from skimage.restoration import inpaint_biharmonic

Fill = Callable[[Array, Array], tuple[float, Array]]


def clocked(fill: Callable[[Array, Array], Array]) -> Fill:
    return lambda damaged, known: timed(partial(fill, damaged, known))


def biharmonic(damaged: Array, known: Array) -> Array:
    filled: Array = np.clip(255 * inpaint_biharmonic(damaged / 255, ~known), 0, 255).round()
    return filled


def telea(damaged: Array, known: Array) -> Array:
    filled: Array = cv2.inpaint(damaged, (~known).astype(np.uint8), 3, cv2.INPAINT_TELEA)
    return filled


def fsr(damaged: Array, known: Array) -> Array:
    filled = np.zeros_like(damaged)
    cv2.xphoto.inpaint(damaged, 255 * known.astype(np.uint8), filled, cv2.xphoto.INPAINT_FSR_FAST)
    return filled


def ours(options: list[str], damaged: Array, known: Array) -> tuple[float, Array]:
    image, mask, out = (FOLDER / f"{name}.npy" for name in ["damaged", "known", "filled"])
    np.save(image, damaged)
    np.save(mask, known)
    return mstar("inpaint", image, "--mask", mask, "--holes", "black", *options, "-o", out)["seconds"], np.load(out)


METHODS: dict[str, Fill] = {
    "FSR fast": clocked(fsr),
    "biharmonic": clocked(biharmonic),
    "Telea": clocked(telea),
    "our `--preset fast`": partial(ours, ["--preset", "fast"]),
    "our `--method ksvd`": partial(ours, ["--method", "ksvd"]),
}


def grey(path: str) -> Array:
    return np.asarray(cv2.imread(path, cv2.IMREAD_GRAYSCALE))


def known_pixels(mask: str | None, shape: tuple[int, ...]) -> Array:
    """A mask file repeated to `shape`, with its rarer colour as the holes; or half at random."""
    if mask is None:
        return np.random.default_rng(0).random(shape) < 0.5
    white = grey(mask) > 127
    known = white if white.mean() > 0.5 else ~white
    return np.tile(known, (-(-shape[0] // known.shape[0]), -(-shape[1] // known.shape[1])))[: shape[0], : shape[1]]


def scores(fill: Fill, mask: str | None) -> Array:
    """Per image, the PSNR and the seconds."""
    results = []
    for truth in map(grey, REQUEST["images"]):
        known = known_pixels(mask, truth.shape)
        seconds, filled = fill(truth * known, known)
        results.append((psnr(truth, np.where(known, truth, filled)), seconds))
    return np.array(results)


def compare() -> list[Json]:
    cv2.setNumThreads(1)
    names, rows = [Path(path).stem for path in REQUEST["images"]], []
    for mask in [*REQUEST["masks"], None]:
        own = scores(partial(ours, []), mask)
        for peer, fill in METHODS.items():
            theirs = scores(fill, mask)
            gains, (quality, seconds) = own[:, 0] - theirs[:, 0], theirs.mean(axis=0)
            target, met = {
                "FSR fast": ("> 0 dB, no slower", bool(gains.mean() > 0 and own[:, 1].mean() <= seconds)),
                "biharmonic": ("≥ 1.5 dB", bool(gains.mean() >= 1.5)),
            }.get(peer, ("", None))
            losses = [f"{name} {gain:.2f}" for name, gain in zip(names, gains, strict=True) if gain < 0]
            shown = f": {', '.join(losses)}" if 0 < len(losses) <= 4 else ""
            work = f"Inpainting, {Path(mask).stem if mask else 'half at random'}"
            cells = f"{own[:, 0].mean():.2f} dB, {own[:, 1].mean():.2f} s", f"{quality:.2f} dB, {seconds:.2f} s"
            check = f"loses on {len(losses)} of {len(names)}{shown}"
            rows.append(row(work, peer, *cells, f"{gains.mean():+.2f} dB", target, met, check))
    return rows


serve(compare)
