"""The plain arrays that pass between the layers, which the kernels define."""

import numpy as np
from numpy.typing import NDArray

from ._kernels.base.records import Csc, Flags, Floats, Ints, Model, Offsets, Pattern, Solution

__all__ = [
    "Csc",
    "Flags",
    "Floats",
    "Ints",
    "Model",
    "Offsets",
    "Pattern",
    "Solution",
    "Start",
    "Statuses",
    "is_same_matrix",
]

Start = tuple[Floats, Floats]  # x and y, to start the iterations near
Statuses = NDArray[np.int8]  # of a basis: the columns', then the rows'

Csc.__module__ = __name__  # pickles of a Problem find it by this name, wherever the kernels keep it


def is_same_matrix(a: Csc, b: Csc) -> bool:
    return a is b or all(np.array_equal(a[k], b[k]) for k in range(len(a)))
