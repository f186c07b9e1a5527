"""Reads the matrix of new rows or columns, in time that grows with what is given and not with the problem."""

from collections.abc import Sequence, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import Floats, Ints
from ..support.validation import coordinates, numbers

Entries = tuple[Ints, Ints, Floats]  # their rows, columns and values
_NONE: Entries = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)


def new_rows(
    A: Any, columns: int, lower: ArrayLike, upper: ArrayLike, names: Sequence[str] | None
) -> tuple[int, Entries]:
    """With their number."""
    A = _as_matrix(A, (1, -1))
    if A.shape == (0,):  # a list of no rows; but where there are no columns, also the entries of any row
        sides = numbers("row_lower", lower), numbers("row_upper", upper)
        described = names is not None or np.any(sides[0] != -np.inf) or np.any(sides[1] != np.inf)
        return 0 if columns else _count(sides, names, int(described)), _NONE
    entries = coordinates("A", A)
    if A.shape[1] != columns:
        raise InputError(f"the new rows need {columns} columns, but A has shape {A.shape}")
    return A.shape[0], entries


def new_columns(
    A: Any, rows: int, c: ArrayLike, lower: ArrayLike, upper: ArrayLike, names: Sequence[str] | None
) -> tuple[int, Entries]:
    """With their number."""
    A = None if A is None else _as_matrix(A, (-1, 1))
    if A is None or A.shape == (0,):
        costs = numbers("c", c)
        if A is None or not (rows and costs.size):
            return _count((costs, numbers("lower", lower), numbers("upper", upper)), names, 1), _NONE
        A = np.empty((0, 0))
    entries = coordinates("A", A)
    if A.shape[0] != rows:
        raise InputError(f"the new columns need {rows} rows, but A has shape {A.shape}")
    return A.shape[1], entries


def _as_matrix(given: Any, shape: tuple[int, int]) -> Any:
    """A vector is one row or column."""
    array = given if hasattr(given, "tocsc") else numbers("A", given)
    return array.reshape(shape) if array.ndim == 1 and array.shape[0] else array


def _count(vectors: Sequence[Floats], names: Sequence[str] | None, of_scalars: int) -> int:
    """How many rows or columns the other data describes, where A does not tell."""
    unless_vectors = len(names) if isinstance(names, Sized) else of_scalars
    return next((values.size for values in vectors if values.ndim), unless_vectors)
