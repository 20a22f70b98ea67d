"""What every peer script shares: its inputs, its clock and its answer."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Json = dict[str, Any]
T = TypeVar("T")

REQUEST: Json = json.loads(sys.argv[1])
FOLDER = Path(REQUEST["folder"])


def load(name: str) -> Array:
    array: Array = np.load(FOLDER / f"{name}.npy")
    return array


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The least time of several runs, and the last result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def mstar(*arguments: object) -> Json:
    """Runs the program under test on one thread."""
    command = [REQUEST["program"], *map(str, arguments), "--threads", "1", "--json", "--quiet"]
    answer: Json = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return answer


def psnr(truth: Array, image: Array) -> float:
    return float(10 * np.log10(255**2 / np.mean((truth.astype(float) - image) ** 2)))


def row(work: str, peer: str, ours: str, theirs: str, result: str, target: str, met: bool | None, check: str) -> Json:
    """One line of the printed table."""
    return dict(work=work, peer=peer, ours=ours, theirs=theirs, result=result, target=target, met=met, check=check)


def serve(*tasks: Callable[[], object]) -> None:
    """Runs the requested task. The answer goes to a file, since peers print as they like."""
    task = next(task for task in tasks if task.__name__ == REQUEST["task"])
    (FOLDER / "answer.json").write_text(json.dumps(task(), default=lambda value: value.tolist()))
