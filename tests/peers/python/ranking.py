"""Whether M* with coils ranks masks as their reconstructions do, on measured brains.

All masks have the samples of lines at 4×, and a full central square as wide as the centre of those lines.
"""

from pathlib import Path

import numpy as np
from common import Array, Row, mstar, save, serve
from designs import design
from judges import JUDGES, Judges, central, even_lines
from measured import full_scans, line_centre, poisson_disc
from scipy.stats import spearmanr

ACCELERATION = 4
TARGET_CORRELATION = 0.8

# The powers of the densities 1 / (1 + |k|) ** power.
EVEN_LINE_POWERS = [0, 0.5, 1, 1.5, 2, 3]
RANDOM_POWERS = [0, 1, 2, 3]
LOW_PASS_POWER = 30

GOLDEN_ANGLE = np.pi * (np.sqrt(5) - 1) / 2
SPIRAL_TURNS = 40


def lowest(keys: Array, count: int, centre: int) -> Array:
    """The centre, and then the points of the lowest keys."""
    order = np.argsort(np.where(central(keys.shape, centre), -np.inf, keys), axis=None, kind="stable")
    mask = np.zeros(keys.size, bool)
    mask[order[:count]] = True
    return mask.reshape(keys.shape)


def line_masks(judges: Judges, lines: int, centre: int) -> list[Array]:
    masks = [even_lines(judges.shape, lines, centre, power) for power in [*EVEN_LINE_POWERS, LOW_PASS_POWER]]
    masks += [even_lines(judges.shape, lines, centre, power, seed) for seed, power in enumerate(RANDOM_POWERS)]
    return masks + [design(judges, "lines", lines, centre, 0, "--calibration", judges.calibration)]


def other_masks(judges: Judges, count: int, centre: int) -> list[Array]:
    """Points, spokes and a spiral."""
    height, width = judges.shape
    ky, kx = np.mgrid[:height, :width] - np.array([height // 2, width // 2])[:, None, None]
    radius = 2 * np.hypot(ky / height, kx / width)
    angle = np.arctan2(ky / height, kx / width)
    rng = np.random.default_rng(0)

    keys = [rng.exponential(size=radius.shape) * (1 + radius * height / 2) ** power for power in RANDOM_POWERS]
    keys.append(radius)
    keys.append(rng.random(radius.shape) - poisson_disc(judges.shape, ACCELERATION))
    keys.append(((ky + 2 * kx) % ACCELERATION) + radius / 2)
    for spokes in (np.arange(height // 4) * GOLDEN_ANGLE, np.linspace(0, np.pi, height // 8, endpoint=False)):
        keys.append(radius * np.min([np.abs(np.sin(angle - spoke)) for spoke in spokes], axis=0))
    keys.append(np.abs(np.sin(np.pi * SPIRAL_TURNS * np.sqrt(radius) - angle / 2)))
    masks = [lowest(key, count, centre) for key in keys]
    return masks + [design(judges, "points", count, centre, 0, "--calibration", judges.calibration)]


def scores(judges: Judges, masks: list[Array]) -> Array:
    paths = [str(save(f"mask {index}", mask)) for index, mask in enumerate(masks)]
    ranking = mstar("mri", "score", *paths, "--calibration", judges.calibration, "--samples", 2)["ranking"]
    by_path = {entry["file"]: entry["mstar"] for entry in ranking}
    return np.array([by_path[path] for path in paths])


def ranking(folder: str) -> list[Row]:
    rows = []
    for name, full in full_scans(Path(folder)):
        if "brain" not in name or len(full) == 1:
            continue
        judges = Judges(name, full)
        count = round(judges.shape[0] / ACCELERATION)
        centre = line_centre(count)
        lines = line_masks(judges, count, centre)
        masks = lines + other_masks(judges, count * judges.shape[1], centre)
        widths = scores(judges, masks)
        settings = judges.tuned_for(even_lines(judges.shape, count, centre, power=1))
        psnrs = np.array([judges.by_both(mask, settings)[:, 0] for mask in masks])
        for judge, psnr in zip(JUDGES, psnrs.T, strict=True):
            correlation = -spearmanr(widths, psnr).statistic
            among_lines = -spearmanr(widths[: len(lines)], psnr[: len(lines)]).statistic
            among_others = -spearmanr(widths[len(lines) :], psnr[len(lines) :]).statistic
            row = Row(
                work=f"{name}, {len(masks)} masks",
                peer=f"PSNR under {judge}",
                ours=f"M* {widths.min():.2f} to {widths.max():.2f}",
                theirs=f"{psnr.min():.1f} to {psnr.max():.1f} dB",
                result=f"rank correlation {correlation:.2f}",
                target=f"≥ {TARGET_CORRELATION}",
                met=bool(correlation >= TARGET_CORRELATION),
                check=f"{among_lines:.2f} among the lines, {among_others:.2f} among the others",
            )
            rows.append(row)
    if not rows:
        raise ValueError(f"{folder} has no fully sampled .npy file of several coils with 'brain' in its name")
    return rows


if __name__ == "__main__":
    serve(ranking)
