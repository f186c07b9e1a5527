"""The rows or the columns of a draft. Each has a number that edits leave alone: its first place, or else a new one."""

from itertools import compress
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import Flags, Ints

FEW = 8  # are quicker to look at one by one than as an array
_NONE = np.empty(0, np.int32)
_ONE = str, int, np.integer
_AMBIGUOUS = -1


class Lines:
    def __init__(self, kind: str, count: int, given_names: tuple[str, ...] | None) -> None:
        self.kind, self._names = kind, given_names
        self.first = self.total = count  # of the numbers: those of the problem, and all
        self._gone: Ints = _NONE  # sorted
        self._more_names: list[str] = []
        self._numbers: dict[str, int] | None = None  # by name

    @property
    def size(self) -> int:
        return self.total - len(self._gone)

    @property
    def is_changed(self) -> bool:
        return self.total > self.first or len(self._gone) > 0

    def numbers_at(self, places: Ints) -> Ints:
        gone = self._gone
        if not len(gone):
            return places
        return places + (gone - np.arange(len(gone), dtype=np.int32)).searchsorted(places, "right").astype(np.int32)

    def find(self, given: Any, verb: str) -> Ints:
        """The numbers of lines that are given by their indices or names, in the shape that those have."""
        if isinstance(given, str) or type(given) is int:
            return np.array(self._find_one(given, verb), np.int32)
        is_list = isinstance(given, list | tuple) and (len(given) <= FEW or any(type(item) is str for item in given))
        if is_list and all(isinstance(item, _ONE) and not isinstance(item, bool) for item in given):
            return np.array([self._find_one(item, verb) for item in given], np.int32)
        try:
            places = np.asarray(given)
        except (TypeError, ValueError):
            places = np.array([None])
        if places.dtype.kind in "UO" and all(isinstance(item, str) for item in places.flat):
            return np.array([self._find_one(item, verb) for item in places.flat], np.int32).reshape(places.shape)
        if places.size and places.dtype.kind not in "iu":
            raise InputError(
                f"the {self.kind}s to {verb} must be given by their indices or names, not as {given!r:.60}"
            )
        if places.size and (outside := places[(places < -self.size) | (places >= self.size)]).size:
            raise self._outside(outside[0], verb)
        return self.numbers_at(np.asarray(places.astype(np.int32) % max(self.size, 1)))

    def append(self, count: int, new: tuple[str, ...] | None) -> Ints:
        """Returns their numbers. Where only some lines have names, the others are named by their places."""
        if new and self._names is None:
            taken, self._numbers = set(new), None
            places = self.kept().cumsum()
            self._names = tuple(self._unused(int(place), taken) for place in places)
        if self._names is not None and count:
            known = self._known() if new is None else self._numbers
            new = new or tuple(self._unused(self.size + k + 1, known or ()) for k in range(count))
            self._more_names += new
            for number, name in enumerate(new if known is not None else (), self.total):
                self._learn(name, number)
        self.total += count
        return np.arange(self.total - count, self.total, dtype=np.int32)

    def remove(self, numbers: Ints) -> None:
        numbers = np.unique(numbers) if numbers.size > 1 else numbers.ravel()
        self._gone = np.concatenate([self._gone, numbers])
        self._gone.sort(kind="stable")
        for number in numbers.tolist() if self._numbers is not None else ():
            if self._numbers is not None and self._numbers.pop(self._name(number)) == _AMBIGUOUS:
                self._numbers = None

    def kept(self) -> Flags:
        kept = np.ones(self.total, bool)
        kept[self._gone] = False
        return kept

    def settle(self) -> tuple[str, ...] | None:
        """Number the lines by their places again. Returns their names."""
        if self._names is not None and self.is_changed:
            self._names += tuple(self._more_names)
            if len(self._gone):
                self._names, self._numbers = tuple(compress(self._names, self.kept().tolist())), None
        self.first = self.total = self.size
        self._gone, self._more_names = _NONE, []
        return self._names

    def _find_one(self, given: str | int | np.integer, verb: str) -> int:
        if isinstance(given, str):
            number = self._known().get(given)
            if number is None or number == _AMBIGUOUS:
                why = f"no {self.kind} has" if number is None else f"several {self.kind}s have"
                raise InputError(f"cannot {verb} {self.kind} {given!r}: {why} that name")
            return number
        if not -(size := self.size) <= given < size:
            raise self._outside(given, verb)
        return int(self.numbers_at(np.array(int(given) % size, np.int32))) if len(self._gone) else int(given) % size

    def _outside(self, index: object, verb: str) -> InputError:
        return InputError(f"cannot {verb} {self.kind} {index}: the problem has {self.size} {self.kind}s")

    def _name(self, number: int) -> str:
        assert self._names is not None
        return self._names[number] if number < len(self._names) else self._more_names[number - len(self._names)]

    def _known(self) -> dict[str, int]:
        if self._names is None:
            return {}
        if self._numbers is None:
            self._numbers = dict(zip(self._names, range(len(self._names)), strict=True))
            if self.is_changed or len(self._numbers) < self.total:
                self._numbers = {}
                for number in np.flatnonzero(self.kept()).tolist():
                    self._learn(self._name(number), number)
        return self._numbers

    def _learn(self, name: str, number: int) -> None:
        assert self._numbers is not None
        self._numbers[name] = _AMBIGUOUS if name in self._numbers else number

    def _unused(self, place: int, taken: Any) -> str:
        name = f"{self.kind[0].upper()}{place}"
        while name in taken:
            name += "_"
        return name
