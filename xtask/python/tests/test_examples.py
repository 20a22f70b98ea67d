"""The examples in the docstrings and in the manual."""

import doctest
import importlib
import pkgutil
from pathlib import Path

import mstar
import pytest

MODULES = ["mstar", *(module.name for module in pkgutil.iter_modules(mstar.__path__, "mstar."))]


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    assert doctest.testmod(importlib.import_module(name)).failed == 0


def test_every_function_and_estimator_has_an_example():
    functions = [getattr(module, name) for module in (mstar, mstar.mri) for name in module.__all__ if name.islower()]
    for item in [*filter(callable, functions), mstar.DictionaryLearning, mstar.SparseCoder]:
        assert ">>>" in item.__doc__, item


def test_the_manual():
    manual = Path(__file__).parents[3] / "docs/python.md"
    # A blank line in place of each fence ends the example before it.
    text = manual.read_text(encoding="utf-8").replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, manual.name, str(manual), 0)
    results = doctest.DocTestRunner().run(examples)
    assert results.attempted > 0 and results.failed == 0
