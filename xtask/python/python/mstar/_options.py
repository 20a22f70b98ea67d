"""Keyword arguments as the options of a command, and a command's messages in the words of Python.

Only types are checked here. Ranges, conflicts and defaults are the library's.
"""

import numbers
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np


def _plain(value: Any) -> Any:
    """A NumPy scalar, or an array without axes, as Python's own number."""
    return value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value


def whole(name: str, value: Any) -> int:
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} is {value!r}, but it must be a whole number")
    return int(value)


def within(name: str, value: Any, least: int, most: int) -> int:
    number = whole(name, value)
    if not least <= number <= most:
        raise ValueError(f"{name} is {number}, but it must be from {least} to {most}")
    return number


def flag(name: str, value: Any) -> bool:
    value = _plain(value)
    if not isinstance(value, int) or value not in (0, 1):
        raise TypeError(f"{name} is {value!r}, but it must be True or False")
    return bool(value)


def word(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} is {value!r}, but it must be a string")
    return value


def _real(name: str, value: Any) -> str:
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | np.floating):
        raise TypeError(f"{name} is {value!r}, but it must be a real number")
    # Seventeen digits at most give the same double back.
    return str(value) if isinstance(value, int) else repr(float(value))


def _wholes(name: str, value: Any, separator: str) -> str:
    """One whole number, several, or the command line's own spelling of them."""
    value = _plain(value)
    if isinstance(value, str):
        return value
    if not isinstance(value, Iterable):
        return str(whole(name, value))
    return separator.join(str(within(f"an entry of {name}", entry, 0, sys.maxsize)) for entry in value)


def _shape(name: str, value: Any) -> str:
    sides = _wholes(name, value, "x")
    if sides.count("x") != 1:
        raise ValueError(f"{name} is {value!r}, but it must be a height and a width")
    return sides


_FLAGS = {"debias", "exact", "nonnegative", "phase", "real", "threshold"}
_WHOLES = (
    "atoms centre coils count directions grow iterations max_iterations patch patches samples sets sparsity spokes "
    "trials"
)
_REALS = (
    "acceleration coherence effort gap max_slew max_speed mu noise noise_ratio penalty precision range residual "
    "tolerance weighting"
)
_WORDS = "family holes lines method model origin preset rule solver strategy wavelet"
_SPELLINGS: dict[str, Callable[[str, Any], object]] = {
    **dict.fromkeys(_WHOLES.split(), whole),
    **dict.fromkeys(_REALS.split(), _real),
    **dict.fromkeys(_WORDS.split(), word),
    "shape": _shape,
    "size": lambda name, value: _wholes(name, value, "x"),
    "keep": lambda name, value: _wholes(name, value, ","),
}


def words(options: Mapping[str, object], renamed: Mapping[str, str]) -> list[str]:
    """The options that are given, as a command line has them. `renamed` has other names to refuse them by."""
    line = []
    for name, value in options.items():
        if value is None:
            continue
        option = "--" + name.replace("_", "-")
        if name in _FLAGS:
            if flag(name, value):
                line.append(option)
            continue
        spelled = _SPELLINGS[name](renamed.get(name, name), value)
        # An empty list keeps nothing.
        if spelled != "" or name != "keep":
            line.append(f"{option}={spelled}")
    return line


# The values that messages name. Any other word after an option belongs to the sentence.
_CHOICES = (
    "active-set|black|columns|complex|corner|count|dct|haar|ink-svd|lines|mstar|newton|opaque|osqp|paper|projection|"
    "radial|real|scs|shifted|simplex|spirals|splitting|spread|transparent|white|[a-z]+(?:,[a-z]+)+"
)
_OPTION = re.compile(
    r"(?<![\w-])--(?!features)(?P<name>[a-z]+(?:-[a-z]+)*)"
    rf"(?: (?:(?P<choice>{_CHOICES})|(?P<sides>\d+x\d+)|(?P<number>\d+(?:\.\d+)?(?:e-?\d+)?)|[A-Z]+|HxW)\b)?"
)
_PLACE = re.compile(r"at row \d+, column \d+(?: of coil \d+)?|column \d+(?= is infeasible)|weight \d+(?= is)")


def reworded(message: str, renamed: Mapping[str, str]) -> str:
    """`message` with each option as a keyword argument, such as noise_ratio=0.25."""

    def as_keyword(match: re.Match[str]) -> str:
        name = match["name"].replace("-", "_")
        name = renamed.get(name, name)
        if match["choice"]:
            return f'{name}="{match["choice"]}"'
        if match["sides"]:
            return f"{name}=({match['sides'].replace('x', ', ')})"
        if match["number"]:
            return f"{name}={match['number']}"
        return f"`{name}`"

    return _PLACE.sub(r"\g<0> (counted from 1)", _OPTION.sub(as_keyword, message))
