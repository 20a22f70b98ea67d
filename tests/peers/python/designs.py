"""Designs for coil arrays against the usual masks, on measured scans, at equal samples and an equal centre.

BART's λ is tuned for each usual mask. A design gets the λ of the strongest of them, and no tuning of its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import Array, Row, array_path, load, mstar, serve
from judges import JUDGES, BartSettings, Judges, even_lines
from measured import CENTRE, full_scans, line_centre, poisson_disc

SEEDS = range(3)
BUDGETS = [("lines", 4), ("lines", 6), ("points", 8), ("points", 12)]

EQUISPACED = "equispaced"
DENSITY = "even variable density"
DISC = "SigPy's Poisson disc"
# The least mean gain of a design from the calibration region, in dB.
TARGETS = {EQUISPACED: 1.0, DENSITY: 0.3, DISC: 1.0}

CALIBRATED = "`--calibration`"
RING = "`--coils N`"
OTHER_BRAIN = "`--calibration` of another brain"
NO_COILS = "no coil option"


class Key(NamedTuple):
    family: str
    design: str
    peer: str


class Pair(NamedTuple):
    """The figures of one case, each with the axes seed, judge, and PSNR or SSIM."""

    ours: Array
    theirs: Array


def design(judges: Judges, family: str, count: int, centre: int, seed: int, *options: object) -> Array:
    height, width = judges.shape
    budget = ["--size", f"{height}x{width}", "--family", family, "--count", count, "--centre", centre]
    # The M* of the finished design is not used, so it gets the least work.
    score = ["--samples", 1, "--gap", 0.5]
    mstar("mri", "design", *budget, *options, *score, "--seed", seed, "-o", array_path("design"))
    return np.asarray(load("design") != 0)


def comparisons(judges: Judges, other: Judges | None) -> Iterator[tuple[int, Key, Pair]]:
    settings: BartSettings | None = None
    for family, acceleration in BUDGETS:
        if family == "lines":
            counts = [round(judges.shape[0] / acceleration)] * len(SEEDS)
            centre = line_centre(counts[0])
            powers = {EQUISPACED: 0, DENSITY: 1}
            usual = {name: [even_lines(judges.shape, counts[0], centre, power)] for name, power in powers.items()}
        else:
            centre = CENTRE
            usual = {DISC: [poisson_disc(judges.shape, acceleration, draw) for draw in SEEDS]}
            counts = [int(disc.sum()) for disc in usual[DISC]]

        theirs = {}
        tuned = {}
        for name, masks in usual.items():
            settings = tuned[name] = judges.tuned_for(masks[0], settings)
            theirs[name] = np.array([judges.by_both(mask, settings) for mask in masks])
        settings = tuned[max(usual, key=lambda name: theirs[name][:, 1, 0].mean())]

        sources: dict[str, list[object]] = {
            CALIBRATED: ["--calibration", judges.calibration],
            RING: ["--coils", judges.coils],
            NO_COILS: ["--model", "complex"],
        }
        if other is not None:
            sources[OTHER_BRAIN] = ["--calibration", other.calibration]
        for source, options in sources.items():
            seeds = SEEDS if source == CALIBRATED else SEEDS[:1]
            masks = [design(judges, family, counts[seed], centre, seed, *options) for seed in seeds]
            ours = np.array([judges.by_both(mask, settings) for mask in masks])
            for name in usual:
                yield acceleration, Key(family, source, name), Pair(ours, theirs[name][: len(ours)])


def row(work: str, key: Key, pairs: list[Pair], judge: int) -> Row:
    ours = np.mean([pair.ours[:, judge].mean(axis=0) for pair in pairs], axis=0)
    theirs = np.mean([pair.theirs[:, judge].mean(axis=0) for pair in pairs], axis=0)
    # One row a case, and one column a seed.
    gains = np.array([(pair.ours - pair.theirs)[:, judge, 0] for pair in pairs])
    spread = f" ± {gains.mean(axis=0).std(ddof=1):.2f}" if gains.shape[1] > 1 else ""
    by_case = gains.mean(axis=1)
    return Row(
        work=f"{work}, {key.design}",
        peer=key.peer,
        ours=f"{ours[0]:.2f} dB, SSIM {ours[1]:.3f}",
        theirs=f"{theirs[0]:.2f} dB, SSIM {theirs[1]:.3f}",
        result=f"{gains.mean():+.2f}{spread} dB",
        check=f"judge: {JUDGES[judge]}; {by_case.min():+.2f} to {by_case.max():+.2f} dB",
    )


def designs(folder: str) -> list[Row]:
    scans = [Judges(name, full) for name, full in full_scans(Path(folder))]
    if not scans:
        raise ValueError(f"{folder} has no fully sampled .npy file with the axes coil, y, x")
    brains = [scan for scan in scans if "brain" in scan.name and scan.coils > 1]

    rows = []
    groups: dict[tuple[str, Key], list[Pair]] = defaultdict(list)
    for scan in scans:
        other = brains[brains.index(scan) - 1] if scan in brains and len(brains) > 1 else None
        for acceleration, key, pair in comparisons(scan, other):
            groups["several coils" if scan.coils > 1 else "one coil", key].append(pair)
            if other is not None and key.design == CALIBRATED:
                groups["brains", key].append(pair)
            if key.design == CALIBRATED:
                work = f"{scan.name}, {key.family} {acceleration}×"
                rows += [row(work, key, [pair], judge) for judge in range(len(JUDGES))]

    for (group, key), pairs in sorted(groups.items(), key=lambda item: item[0]):
        for judge in range(len(JUDGES)):
            summary = row(f"Mean of {len(pairs)} cases, {group}, {key.family}", key, pairs, judge)
            if group == "several coils" and key.design == CALIBRATED:
                gain = np.mean([(pair.ours - pair.theirs)[:, judge, 0] for pair in pairs])
                summary.target = f"≥ {TARGETS[key.peer]} dB"
                summary.met = bool(gain >= TARGETS[key.peer])
            rows.append(summary)
    return rows


if __name__ == "__main__":
    serve(designs)
