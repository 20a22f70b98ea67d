"""One call of the compiled module: its common arguments, its errors, and its remarks."""

import sys
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from types import FrameType, TracebackType
from typing import Any, Self, TypeAlias, TypeVar

from . import _options
from ._results import Result

Progress: TypeAlias = bool | Callable[[str, int, int], object]
_ResultT = TypeVar("_ResultT", bound=Result)

_MAX_SEED = 2**64 - 1
# Refuses a mistyped count before it exhausts the system's threads.
_MAX_THREADS = 1024
_PACKAGE = str(Path(__file__).parent)


class ConvergenceWarning(UserWarning):
    """Some solves stopped short. The message gives the bounds that still hold, or what to change."""


class InputWarning(UserWarning):
    """An option had no effect, or an input may not be what it was taken for."""


class _ProgressLine:
    """One line of standard error for each stage, which terminals and notebooks both redraw."""

    def __init__(self) -> None:
        self.shown: tuple[str, int] | None = None

    def __call__(self, label: str, done: int, total: int) -> None:
        state = (label, 100 * done // total)
        if state == self.shown:
            return
        if self.shown is not None and self.shown[0] != label:
            self.end()
        print(f"\r{label}: {state[1]:3}%", end="", file=sys.stderr, flush=True)
        self.shown = state

    def end(self) -> None:
        if self.shown is not None:
            print(file=sys.stderr, flush=True)


class Call:
    """The first argument of every compiled function. Around that function, it rewords errors and issues warnings."""

    def __init__(
        self,
        options: Mapping[str, object],
        *,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = False,
        renamed: Mapping[str, str] | None = None,
    ) -> None:
        self.renamed = renamed or {}
        self.words = _options.words(options, self.renamed)
        self.seed = 0 if seed is None else _options.within(self.renamed.get("seed", "seed"), seed, 0, _MAX_SEED)
        self.threads = None if threads is None else _options.within("threads", threads, 1, _MAX_THREADS)
        self.progress: Callable[[str, int, int], object] | None = None
        if callable(progress):
            self.progress = progress
        elif _options.flag("progress", progress):
            self.progress = _ProgressLine()
        # The compiled function appends the kind and the text of each.
        self.remarks: list[tuple[str, str]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if isinstance(self.progress, _ProgressLine):
            self.progress.end()
        if error is None:
            self._warn()
        elif kind in (ValueError, MemoryError) and traceback is not None and traceback.tb_next is None:
            # It has passed through no frame of Python, so it is the library's and not a callback's.
            error.args = (self._reworded(str(error)),)
            for _, text in self._kept_remarks():
                error.add_note(self._reworded(text))

    def result(self, kind: type[_ResultT], keys: Mapping[str, Any], text: str) -> _ResultT:
        notes = [self._reworded(text) for remark, text in self.remarks if remark == "note"]
        return kind(keys, self._reworded(text), notes)

    def _kept_remarks(self) -> list[tuple[str, str]]:
        return self.remarks

    def _reworded(self, text: str) -> str:
        return _options.reworded(text, self.renamed)

    def _warn(self) -> None:
        for remark, text in self._kept_remarks():
            if remark != "note":
                warn(self._reworded(text), ConvergenceWarning if remark == "unconverged" else InputWarning)


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the nearest line outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and str(Path(frame.f_code.co_filename).parent) == _PACKAGE:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
