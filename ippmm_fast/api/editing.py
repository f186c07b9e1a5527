"""A problem with more or fewer rows or columns. The new data is checked as a Problem's is, and the old is not again."""

from collections.abc import Sequence, Sized
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels.base.sparse import transpose
from ..errors import InputError
from ..model import Csc, Flags, Floats
from ..problem import Problem
from ..result import Basis
from ..support.validation import FINITE, LOWER, MAX_SIZE, UPPER, matrix, names, numbers, vector


class Edit(NamedTuple):
    """The new problem, and where its columns and then its rows come from."""

    problem: Problem
    kept: Flags | slice  # of the old ones
    place: int = 0  # where the new ones go in
    added: int = 0
    status: int = Basis.BASIC  # of the new ones

    def statuses(self, old: NDArray[np.int8]) -> NDArray[np.int8]:
        old = old[self.kept]
        return np.concatenate([old[: self.place], np.full(self.added, self.status, np.int8), old[self.place :]])


def add_rows(problem: Problem, A: Any, lower: ArrayLike, upper: ArrayLike, given: Sequence[str] | None) -> Edit:
    m, n = problem._A.rows, len(problem.c)
    A = _as_matrix(A, (1, -1))
    if A.shape == (0,):  # a list of no rows; but where there are no columns, also the entries of any row
        sides = numbers("row_lower", lower), numbers("row_upper", upper)
        described = given is not None or np.any(sides[0] != -np.inf) or np.any(sides[1] != np.inf)
        A = _no_entries(0 if n else _count(sides, given, int(described)), n)
    rows = matrix("A", A)
    if rows.columns != n:
        raise InputError(f"the new rows need {n} columns, but A has shape {(rows.rows, rows.columns)}")
    changed = _changed(
        problem,
        _A=transpose(_side_by_side(transpose(problem._A), transpose(rows))),
        row_lower=np.append(problem.row_lower, vector("row_lower", lower, rows.rows, LOWER)),
        row_upper=np.append(problem.row_upper, vector("row_upper", upper, rows.rows, UPPER)),
        row_names=_more_names(problem.row_names, m, given, rows.rows, "R"),
    )
    return Edit(changed, slice(None), n + m, rows.rows, Basis.BASIC)


def add_columns(
    problem: Problem, c: ArrayLike, A: Any, lower: ArrayLike, upper: ArrayLike, given: Sequence[str] | None
) -> Edit:
    m, n, Q, costs = problem._A.rows, len(problem.c), problem._Q, numbers("c", c)
    A = None if A is None else _as_matrix(A, (-1, 1))
    if A is None or (A.shape == (0,) and not (m and costs.size)):
        A = _no_entries(m, _count((costs, numbers("lower", lower), numbers("upper", upper)), given, 1))
    columns = matrix("A", A)
    count = columns.columns
    if columns.rows != m:
        raise InputError(f"the new columns need {m} rows, but A has shape {(columns.rows, count)}")
    changed = _changed(
        problem,
        _A=_side_by_side(problem._A, columns),
        _Q=None if Q is None else Csc(np.pad(Q.indptr, (0, count), "edge"), Q.indices, Q.data, n + count),
        c=np.append(problem.c, vector("c", costs, count, FINITE)),
        lower=np.append(problem.lower, vector("lower", lower, count, LOWER)),
        upper=np.append(problem.upper, vector("upper", upper, count, UPPER)),
        col_names=_more_names(problem.col_names, n, given, count, "C"),
    )
    return Edit(changed, slice(None), n, count, Basis.ZERO)


def remove_rows(problem: Problem, indices: ArrayLike) -> Edit:
    kept = _all_but(indices, problem._A.rows, "row")
    changed = _changed(
        problem,
        _A=transpose(_some_columns(transpose(problem._A), kept)),
        row_lower=problem.row_lower[kept],
        row_upper=problem.row_upper[kept],
        row_names=problem.row_names and tuple(compress(problem.row_names, kept)),
    )
    return Edit(changed, np.concatenate([np.ones(len(problem.c), bool), kept]))


def remove_columns(problem: Problem, indices: ArrayLike) -> Edit:
    kept = _all_but(indices, len(problem.c), "column")
    Q = None if problem._Q is None else _some_columns(transpose(_some_columns(problem._Q, kept)), kept)
    changed = _changed(
        problem,
        _A=_some_columns(problem._A, kept),
        _Q=Q if Q is not None and len(Q.data) else None,
        c=problem.c[kept],
        lower=problem.lower[kept],
        upper=problem.upper[kept],
        col_names=problem.col_names and tuple(compress(problem.col_names, kept)),
    )
    return Edit(changed, np.concatenate([kept, np.ones(problem._A.rows, bool)]))


def turned(problem: Problem) -> Problem:
    """With the other direction of the objective."""
    return _changed(problem, maximize=not problem.maximize)


def _changed(problem: Problem, **parts: Any) -> Problem:
    for part in parts.values():
        for array in part[:3] if isinstance(part, Csc) else [part]:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
    changed = object.__new__(Problem)
    vars(changed).update(vars(problem) | parts)
    return changed


def _as_matrix(given: Any, shape: tuple[int, int]) -> Any:
    """A vector is one row or column."""
    array = given if hasattr(given, "tocsc") else numbers("A", given)
    return array.reshape(shape) if array.ndim == 1 and array.shape[0] else array


def _count(vectors: Sequence[Floats], given: Sequence[str] | None, of_scalars: int) -> int:
    """How many rows or columns the other data describes, where A does not tell."""
    unless_vectors = len(given) if isinstance(given, Sized) else of_scalars
    return next((values.size for values in vectors if values.ndim), unless_vectors)


def _no_entries(rows: int, columns: int) -> Csc:
    return Csc(np.zeros(columns + 1, np.int32), np.zeros(0, np.int32), np.zeros(0), rows)


def _side_by_side(left: Csc, right: Csc) -> Csc:
    if max(len(left.data) + len(right.data), left.columns + right.columns) > MAX_SIZE:
        raise InputError(f"A would pass the limit of {MAX_SIZE:,} rows, columns or entries")
    indptr = np.append(left.indptr, right.indptr[1:] + left.indptr[-1])
    return Csc(indptr, np.append(left.indices, right.indices), np.append(left.data, right.data), left.rows)


def _some_columns(A: Csc, kept: Flags) -> Csc:
    lengths = np.diff(A.indptr)
    entries = np.repeat(kept, lengths)
    return Csc(np.append(0, lengths[kept]).cumsum(dtype=np.int32), A.indices[entries], A.data[entries], A.rows)


def _all_but(indices: ArrayLike, size: int, kind: str) -> Flags:
    try:
        places = np.atleast_1d(np.asarray(indices))
    except (TypeError, ValueError):
        places = np.empty((1, 1))
    if places.ndim != 1 or (places.size and places.dtype.kind not in "iu"):
        raise InputError(f"the {kind}s to remove must be given by their indices, not as {indices!r:.60}")
    if (outside := places[(places < -size) | (places >= size)] if places.size else places).size:
        raise InputError(f"cannot remove {kind} {outside[0]}: the problem has {size} {kind}s")
    kept = np.ones(size, bool)
    kept[places.astype(np.intp)] = False
    return kept


def _more_names(
    old: tuple[str, ...] | None, size: int, given: Sequence[str] | None, count: int, letter: str
) -> tuple[str, ...] | None:
    """Where only some have names, the others are named by their places, as in a report."""
    new = names("names", given, count)
    if old is None and not new:
        return None
    return (old or _numbered(letter, 0, size, new)) + (new or _numbered(letter, size, count, old))


def _numbered(letter: str, first: int, count: int, others: tuple[str, ...] | None) -> tuple[str, ...]:
    taken, made = set(others or ()), []
    for k in range(first, first + count):
        name = f"{letter}{k + 1}"
        while name in taken:
            name += "_"
        made.append(name)
    return tuple(made)
