"""The plain arrays that pass between the layers. They are already validated, and nobody writes to them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Offsets = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Csc(NamedTuple):
    """Compressed sparse columns: contiguous arrays, rows sorted within a column, no duplicates, no stored zeros."""

    indptr: Ints
    indices: Ints
    data: Floats
    rows: int

    @property
    def columns(self) -> int:
        return len(self.indptr) - 1


class Model(NamedTuple):
    """Minimize c'x + x'Qx/2 + offset, with row_lower <= Ax <= row_upper and lower <= x <= upper.

    Q holds both triangles, and is None when it has no entry. A missing bound is an IEEE infinity.
    """

    c: Floats
    A: Csc
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    Q: Csc | None
    offset: float


class Solution(NamedTuple):
    """A primal-dual point with Qx + c - A'y - z = 0 as its aim. A multiplier is positive at a lower bound."""

    x: Floats
    y: Floats
    z: Floats


class Pattern(NamedTuple):
    """Where a square matrix has entries, column by column."""

    indptr: Offsets
    indices: Ints
