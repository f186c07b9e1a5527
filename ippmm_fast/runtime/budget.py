"""Estimates of the memory that a solve takes, and the room that its limit leaves for a factor."""

import math

from ..errors import InputError
from ..model import Model
from .memory import MEGABYTE, available_memory

# Bytes, measured as peak resident memory on large models.
PER_NONZERO = 56  # the user's copy, presolve's, the reduced model and the standard form
PER_COLUMN = 330  # their bounds, and the vectors of the iterations
PER_ROW = 400  # a row has vectors of its own, and often a slack column
USABLE = 0.8  # of the available memory, when no limit is given
ALWAYS_THERE = 64 * MEGABYTE  # needs below this are not worth asking the system about


def model_bytes(model: Model) -> int:
    nonzeros = len(model.A.data) + (0 if model.Q is None else len(model.Q.data))
    return PER_NONZERO * nonzeros + PER_COLUMN * len(model.c) + PER_ROW * model.A.rows


class Budget:
    """The bytes left for ordering and factoring, once the model and the iterates have theirs."""

    def __init__(self, model: Model, limit_in_megabytes: float | None) -> None:
        self._needed, self._room = model_bytes(model), None
        if limit_in_megabytes is not None:
            self._room = limit_in_megabytes * MEGABYTE - self._needed
            if self._room < 0:
                raise InputError(
                    f"memory_limit={limit_in_megabytes:g} is too small: "
                    f"the model alone needs about {math.ceil(self._needed / MEGABYTE)} MB"
                )

    def room(self, wanted: float) -> float:
        """As much of `wanted` as there is."""
        if self._room is None:
            if wanted <= ALWAYS_THERE:
                return wanted
            self._room = max(USABLE * available_memory() - self._needed, ALWAYS_THERE)
        return min(wanted, self._room)

    def fits(self, wanted: float) -> bool:
        return self.room(wanted) >= wanted
