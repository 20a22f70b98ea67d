"""`mstar design` against random rows, the pivoted QR of PySensors, and the cake-cutting order.

Every choice meets the same signals, and `mstar recover` decodes them all.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import WHITE, Array, Row, array_path, load, mstar, psnr, save, serve
from pysensors.optimizers import QR
from row_problems import Problem, cake_cutting, eeg, hadamard_patterns, problems, sparse_signals
from scipy import fft
from skimage.transform import resize

SEEDS = range(5)
SIGNALS = 2000
# Each random choice gets its own part of a seed's signals.
RANDOM_DRAWS = 20
# A signal counts as recovered below this relative error.
RECOVERED_ERROR = 1e-6
# A difference is clear beyond this many standard errors over the seeds: Student's 95% for five of them.
CLEAR = 2.78

# The length of the noise, as a share of that of a random choice's measurements.
NOISE_LEVEL = 0.05

SIDE = 32
PATTERNS = 256
# Chosen on the bundled photographs. The cake-cutting order does the same under any weighting.
WEIGHTING = 2.5
PICTURE_OPTIONS = ["--basis", "dct", "--shape", f"{SIDE}x{SIDE}", "--weighting", WEIGHTING]
PICTURE_SEEDS = range(3)

# The figure of each signal under a choice of rows.
Measure = Callable[[Array, slice], Array]


def design(candidates: Array, count: int, seed: int, *options: object) -> Array:
    arguments = [save("candidates", candidates), "--count", count, "--seed", seed, *options]
    return np.array(mstar("design", *arguments, "-o", array_path("chosen"))["chosen"])


def recover(matrix: Array, measurements: Array, *options: object) -> Array:
    mstar("recover", save("matrix", matrix), save("measurements", measurements), *options, "-o", array_path("found"))
    return load("found")


def relative_errors(found: Array, signals: Array) -> Array:
    return np.asarray(np.linalg.norm(found - signals, axis=0) / np.linalg.norm(signals, axis=0))


def figures(problem: Problem, seed: int, measure: Measure, *options: object) -> list[float]:
    """The mean figure of the design, of random choices, and of PySensors."""
    rng = np.random.default_rng(seed)
    everything = slice(None)
    ours = measure(design(problem.candidates, problem.budget, seed, *options), everything)
    drawn = [
        measure(rng.choice(len(problem.candidates), problem.budget, replace=False), slice(draw, None, RANDOM_DRAWS))
        for draw in range(RANDOM_DRAWS)
    ]
    pivots = QR().fit(problem.candidates).get_sensors()[: problem.budget]
    return [float(np.mean(values)) for values in (ours, drawn, measure(pivots, everything))]


def recovered_percentages(problem: Problem, seed: int) -> list[float]:
    signals = sparse_signals(problem, SIGNALS, np.random.default_rng([seed, 1]))

    def measure(chosen: Array, part: slice) -> Array:
        matrix = problem.candidates[chosen]
        found = recover(matrix, matrix @ signals[:, part])
        return np.asarray(100 * (relative_errors(found, signals[:, part]) < RECOVERED_ERROR))

    return figures(problem, seed, measure)


def noisy_errors(problem: Problem, seed: int) -> list[float]:
    """Each sensor has noise of one size, whichever others are chosen."""
    rng = np.random.default_rng([seed, 1])
    signals = sparse_signals(problem, SIGNALS, rng)
    signals /= np.linalg.norm(signals, axis=0)
    clean = problem.candidates @ signals
    deviation = NOISE_LEVEL * np.sqrt(np.mean(clean**2))
    noisy = clean + deviation * rng.normal(size=clean.shape)

    def measure(chosen: Array, part: slice) -> Array:
        found = recover(problem.candidates[chosen], noisy[chosen, part], "--noise", deviation)
        return 100 * relative_errors(found, signals[:, part])

    ratio = NOISE_LEVEL * np.sqrt(len(signals) / problem.nonzeros)
    return figures(problem, seed, measure, "--noise-ratio", ratio)


def row(work: str, by_seed: list[list[float]], sign: int, must_be_clear: bool) -> Row:
    """`sign` is 1 if more is better, and otherwise −1."""
    ours, drawn, pivoted = np.transpose(by_seed)
    gains = ours - max(drawn, pivoted, key=lambda values: sign * values.mean())
    error = gains.std(ddof=1) / np.sqrt(len(gains))
    is_clear = sign * gains.mean() > CLEAR * error
    return Row(
        work=work,
        peer="The better of random rows and PySensors's QR",
        ours=f"{ours.mean():.1f}% ± {ours.std(ddof=1):.1f}",
        theirs=f"random {drawn.mean():.1f}%, QR {pivoted.mean():.1f}%",
        result=f"{gains.mean():+.1f} ± {error:.1f} points",
        target="clearly better" if must_be_clear else "no worse",
        met=bool(is_clear if must_be_clear else sign * gains.mean() > -CLEAR * error),
        check="clearly better" if is_clear else "",
    )


def pattern_row(pictures: list[Array]) -> Row:
    small = np.stack([resize(picture, (SIDE, SIDE), anti_aliasing=True).ravel() for picture in pictures], axis=1)
    patterns = hadamard_patterns(SIDE)

    def quality(chosen: Array) -> float:
        found = recover(patterns[chosen], patterns[chosen] @ small, *PICTURE_OPTIONS).reshape(small.shape)
        return float(np.mean([psnr(*pair) for pair in zip(small.T, found.T.clip(0, WHITE), strict=True)]))

    ours = np.array([quality(design(patterns, PATTERNS, seed, *PICTURE_OPTIONS)) for seed in PICTURE_SEEDS])
    theirs = quality(cake_cutting(patterns, SIDE)[:PATTERNS])
    spectra = fft.dctn(patterns.reshape(-1, SIDE, SIDE), axes=(1, 2), norm="ortho")
    weights = (1 + np.hypot(*np.mgrid[:SIDE, :SIDE])) ** -WEIGHTING
    longest = np.argsort(-np.linalg.norm(spectra * weights, axis=(1, 2)))
    return Row(
        work=f"{PATTERNS} Hadamard patterns, {len(pictures)} pictures of {SIDE}×{SIDE}",
        peer="The cake-cutting order",
        ours=f"{ours.mean():.2f} ± {ours.std(ddof=1):.2f} dB",
        theirs=f"{theirs:.2f} dB",
        result=f"{ours.mean() - theirs:+.2f} dB",
        target="≥ 0 dB",
        met=bool(ours.mean() >= theirs),
        check=f"the patterns of most weighted length: {quality(longest[:PATTERNS]):.2f} dB",
    )


def choices(pictures: int, lead_field: str | None) -> list[Row]:
    by_seed = [problems(seed) for seed in SEEDS]
    if lead_field is not None:
        for seed_problems in by_seed:
            seed_problems.append(eeg(np.load(Path(lead_field))))

    rows = []
    for versions in zip(*by_seed, strict=True):
        shares = [recovered_percentages(problem, seed) for seed, problem in enumerate(versions)]
        rows.append(row(f"{versions[0].name}: signals recovered", shares, sign=1, must_be_clear=False))
    if lead_field is not None:
        errors = [noisy_errors(by_seed[seed][-1], seed) for seed in SEEDS]
        rows.append(row("EEG electrodes, 5% noise: relative error", errors, sign=-1, must_be_clear=True))
    return [*rows, pattern_row([load(f"picture {index}") for index in range(pictures)])]


if __name__ == "__main__":
    serve(choices)
