"""Warnings, progress, threads, Ctrl-C and processes."""

import _thread
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import mstar
import numpy as np
import pytest


def test_a_solve_that_stops_short_warns_at_the_callers_line(rng):
    a = rng.standard_normal((20, 50))
    with pytest.warns(mstar.ConvergenceWarning, match="hit the iteration cap") as caught:
        assert mstar.score(a, solver="projection", samples=4, max_iterations=2).unconverged == 4
    assert caught[0].filename == __file__
    with pytest.warns(mstar.ConvergenceWarning, match="raise `max_iterations`"):
        assert mstar.recover(a, a.sum(axis=1), noise=0.1, solver="splitting", max_iterations=2).status == "inaccurate"


def test_an_option_without_effect_warns(rng):
    with pytest.warns(mstar.InputWarning, match="`debias` has no effect"):
        mstar.recover(np.eye(2), [1, 0], debias=True)


def test_progress_is_shown_only_on_request(rng, capfd):
    a = rng.standard_normal((10, 20))
    mstar.score(a, samples=20)
    assert capfd.readouterr() == ("", "")
    mstar.score(a, samples=20, progress=True)
    assert "matrix: 100%\n" in capfd.readouterr().err
    seen = []
    mstar.recover(a, a, progress=lambda *state: seen.append(state))
    assert seen[-1] == ("recovering", 20, 20)


def long_calls(rng):
    """Each would take minutes, or far longer."""
    a = rng.standard_normal((100, 200))
    image = rng.random((512, 512))
    kspace = mstar.mri.simulate(image[:128, :128], rng.random((128, 128)) < 0.5).kspace
    many = 1_000_000
    return {
        "score": lambda **more: mstar.score(a, samples=10 * many, **more),
        "recover": lambda **more: mstar.recover(a, np.tile(a @ a.T, 50), solver="splitting", gap=1e-15, **more),
        "design": lambda **more: mstar.design(np.vstack([a, a**3]), 60, effort=1000, **more),
        "learn": lambda **more: mstar.learn(signals=a[:8], iterations=many, **more),
        "mri.score": lambda **more: mstar.mri.score(kspace, samples=many, **more),
        "mri.design": lambda **more: mstar.mri.design(
            size=128, family="lines", count=60, strategy="exhaustive", **more
        ),
        "mri.reconstruct": lambda **more: mstar.mri.reconstruct(kspace, real=True, iterations=many, **more),
    }


@pytest.mark.parametrize("name", ["score", "recover", "design", "learn", "mri.score", "mri.design", "mri.reconstruct"])
def test_ctrl_c_stops_a_long_call(rng, name):
    call = long_calls(rng)[name]
    # The timer can only fire because the call has released the interpreter lock.
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        call()
    timer.join()
    assert mstar.recover(np.eye(2), [1, 0]).status == "optimal"


def test_an_exception_from_the_progress_function_stops_the_call_unchanged(rng):
    def stop(label, done, total):
        raise ValueError("--enough")

    with pytest.raises(ValueError, match="^--enough$"):
        long_calls(rng)["score"](progress=stop)


def test_neither_workers_nor_python_threads_change_a_result(rng):
    a = rng.standard_normal((20, 40))
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(
            lambda threads: mstar.score(a, samples=200, threads=threads).mstar, [None, 1, 2, 3, 5, 7] * 2
        )
    assert len(set(results)) == 1


def mstar_of(a):
    return mstar.score(a, samples=20).mstar


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_starts_workers_of_its_own(rng):
    a = rng.standard_normal((5, 10))
    expected = mstar_of(a)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(mstar_of, [a]).get(timeout=120) == expected


def test_only_the_estimators_need_more_than_numpy():
    script = """
import sys
sys.modules.update(sklearn=None, scipy=None, joblib=None)
from mstar import *
import mstar
assert recover([[1, 0]], [2]).x[0] == 2
try:
    mstar.SparseCoder
except ImportError as error:
    print(error)
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "needs scikit-learn" in finished.stdout
