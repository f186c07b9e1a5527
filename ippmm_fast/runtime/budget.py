"""Estimates of the memory that a solve takes, and the room that its limit leaves for a factor."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..errors import InputError
from ..model import Csc, Model
from .memory import MEGABYTE, address_space_left, available_memory, has_address_limit

USABLE = 0.8  # of the available memory, when no limit is given
ALWAYS_THERE = 64 * MEGABYTE  # needs below this are not worth asking the system about
SMALL_MAP = 8 * MEGABYTE  # the same under `ulimit -v`, which may leave far less than a machine has


class Prices(NamedTuple):
    """Bytes for each, fitted with those of factor/costs.py to the peak resident memory of whole solves."""

    nonzero: int
    column: int
    row: int

    def of(self, A: Csc, Q: Csc | None = None) -> int:
        nonzeros = len(A.data) + (0 if Q is None else len(Q.data))
        return self.nonzero * nonzeros + self.column * A.columns + self.row * A.rows


COPY = Prices(12, 28, 16)  # of a model
ANSWERS = Prices(0, 56, 48)  # the best point, the one being checked, and the sums of that check
FOLDING = Prices(12, 64, 72)  # the transpose and the classes
PRESOLVE = Prices(40, 150, 130)  # its lists, its tape and the reduced model. All is freed before a factor is made
FORM = Prices(16, 40, 24)  # with its scale factors, and the way back
ITERATES = Prices(0, 40, 24)
PER_BOUND = 64  # more, in the iterates
UNPREPARED = Prices(44, 260, 350)  # all that a solve may hold beside a copy, when nothing better is known


def model_bytes(model: Model) -> int:
    return COPY.of(model.A, model.Q) + UNPREPARED.of(model.A, model.Q)


class Budget:
    """The bytes left for ordering and factoring, once the model and the iterates have theirs.

    How much those take is known only after presolve, so each prepared model reserves its share while it lives.
    """

    def __init__(self, model: Model, limit_in_megabytes: float | None) -> None:
        self._model, self.limit = model, limit_in_megabytes
        self._total = None if limit_in_megabytes is None else limit_in_megabytes * MEGABYTE
        self._reserved: WeakKeyDictionary[object, int] | None = None
        if limit_in_megabytes is not None:
            self._require(COPY.of(model.A, model.Q) + max(FOLDING.of(model.A), ANSWERS.of(model.A)))

    @property
    def is_limited(self) -> bool:
        return self.limit is not None

    def admit_presolve(self, model: Model) -> None:
        if self.limit is not None and self._reserved is None:
            own = self._model
            copy = 0 if model.A is own.A else COPY.of(model.A, model.Q)
            copy += 0 if model.Q is None else COPY.nonzero * len(model.Q.data)  # presolve only reads Q, and copies it
            self._require(COPY.of(own.A, own.Q) + copy + PRESOLVE.of(model.A))

    def reserve(self, owner: object, given: Model, size: int) -> None:
        """For what `owner` has made of the model `given`. Only the first must fit: a later one may follow an answer."""
        if given.A is not self._model.A:
            size += COPY.of(given.A, given.Q) + ANSWERS.of(given.A)
        if self._reserved is None:
            self._require(self._own_bytes() + size)
            self._reserved = WeakKeyDictionary()
        self._reserved[owner] = size

    def room(self, wanted: float) -> float:
        """As much of `wanted` as there is."""
        room = self._resident_room(wanted)
        if room <= SMALL_MAP or not has_address_limit():
            return room
        A = self._model.A
        return min(room, max(USABLE * address_space_left() - ANSWERS.of(A) - ITERATES.of(A), SMALL_MAP))

    def fits(self, wanted: float) -> bool:
        return self.room(wanted) >= wanted

    def may_fit(self, wanted: float) -> bool:
        """For what has no alternative. Under `ulimit -v` trying is safe, and ends in a MemoryError at worst."""
        return self._resident_room(wanted) >= wanted

    def _resident_room(self, wanted: float) -> float:
        if self.limit is None and wanted <= ALWAYS_THERE:
            return wanted
        if self._total is None:
            self._total = USABLE * available_memory()
        needed = self._own_bytes() + sum(self._reserved.values()) if self._reserved else model_bytes(self._model)
        return min(wanted, max(self._total - needed, 0.0 if self.is_limited else ALWAYS_THERE))

    def _own_bytes(self) -> int:
        return COPY.of(self._model.A, self._model.Q) + ANSWERS.of(self._model.A)

    def _require(self, needed: int) -> None:
        if self.limit is not None and needed > self.limit * MEGABYTE:
            raise InputError(
                f"memory_limit={self.limit:g} is too small: "
                f"the model alone needs about {math.ceil(needed / MEGABYTE)} MB"
            )
