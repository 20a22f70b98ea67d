import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture
def rng():
    return np.random.default_rng(int(os.environ.get("MSTAR_TEST_SEED", "0")))


@pytest.fixture
def scans():
    return ROOT / "xtask/arrays/tests/data/scans"


@pytest.fixture
def phantom():
    y, x = np.mgrid[-16:16, -20:20]
    return (x**2 + 2 * y**2 < 280) * (1 + 0.5 * (abs(x) < 5))


@pytest.fixture
def photograph(rng):
    y, x = np.mgrid[:40, :48]
    waves = [128 + 80 * np.sin(x / period) * np.cos(y / 6) for period in (4, 5, 7)]
    return (np.dstack(waves) + rng.normal(0, 2, (40, 48, 3))).astype(np.uint8)


@pytest.fixture
def program(tmp_path):
    """Runs a command on arrays, and gives its JSON and the array that it wrote."""
    executable = Path(os.environ.get("MSTAR_PROGRAM", ROOT / "target/release/mstar")).resolve()

    def spelled(name, value):
        if isinstance(value, np.ndarray):
            # Without an extension, the file is called what Python calls the argument.
            with open(tmp_path / name, "wb") as file:
                np.save(file, value)
            return name
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)

    def run(command, inputs, options, writes=True):
        words = [executable, *command.split(), "--json", "--quiet"]
        words += [spelled(name, value) for name, value in inputs.items()]
        for name, value in options.items():
            words.append("--" + name.replace("_", "-"))
            if value is not True:
                words.append(spelled(name, value))
        if writes:
            words += ["-o", "out.npy"]
        finished = subprocess.run(words, cwd=tmp_path, check=True, stdout=subprocess.PIPE)
        return json.loads(finished.stdout), np.load(tmp_path / "out.npy") if writes else None

    run.executable = executable
    return run
