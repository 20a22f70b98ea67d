"""What the functions return."""

import copy
from collections.abc import Iterator, KeysView, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

_EntryT = TypeVar("_EntryT", bound="Record")


class Record:
    """The keys of a JSON object, as fields and as items."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self._json = dict(keys)
        for key, value in keys.items():
            setattr(self, key, _with_fields(value))

    def to_dict(self) -> dict[str, Any]:
        """The object that the program prints with ``--json``."""
        return copy.deepcopy(self._json)

    def keys(self) -> KeysView[str]:
        """The JSON keys that this result has."""
        return self._json.keys()

    def __getitem__(self, key: str) -> Any:
        if key not in self._json:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._json)

    def __repr__(self) -> str:
        fields = ", ".join(f"{key}={value!r}" for key, value in self._json.items())
        return f"{type(self).__name__}({fields})"


class Fields(Record):
    """An object within a result. The manual's page on its command names its keys."""

    def __getattr__(self, key: str) -> Any:
        raise AttributeError(f"there is no key {key!r} here")


def _with_fields(value: Any) -> Any:
    if isinstance(value, dict):
        return Fields(value)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [Fields(entry) for entry in value]
    return value


class Result(Record):
    """The result of a function. It prints as the program's report does.

    Attributes
    ----------
    notes : list of str
        What was decided or skipped on the way.
    """

    def __init__(self, keys: Mapping[str, Any], text: str = "", notes: Sequence[str] = ()) -> None:
        super().__init__(keys)
        self._text = text
        self.notes = list(notes)

    def __repr__(self) -> str:
        if not self._text:
            return super().__repr__()
        return "\n".join([self._text, *(f"note: {note}" for note in self.notes)])


class ArrayResult(Result):
    """A result that NumPy, and every function here, takes for its array."""

    _array_field: ClassVar[str]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        held = getattr(self, self._array_field)
        array = np.asarray(held if isinstance(held, np.ndarray) else held.toarray(), dtype=dtype)
        return array.copy() if copy else array


class Ranking(Result, Generic[_EntryT]):
    """Several scores.

    Attributes
    ----------
    ranking : list
        From best to worst. The field ``file`` of each says which input it is, and ``behind_previous`` tests it
        against the one before.
    """

    ranking: list[_EntryT]


def ranking_of(kind: type[_EntryT], result: Result) -> Ranking[_EntryT]:
    """`result` as a ranking, even if it is the score of one input."""
    entries = result._json.get("ranking", [result._json])
    ranking: Ranking[_EntryT] = Ranking({"ranking": entries}, result._text, result.notes)
    ranking.ranking = [kind(entry) for entry in entries]
    return ranking
