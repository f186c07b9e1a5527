"""A problem with the edits that have been made to it since. Each is checked and noted, at the cost of what it touches.

They are all carried out in one pass when the problem is next needed. An edit that is refused leaves no trace.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.base.sparse import edited
from ..errors import InputError
from ..model import Csc, Flags, Floats, Ints
from ..problem import SIDES, Problem
from ..support.validation import FINITE, MAX_SIZE, names, numbers, scalar, vector
from .additions import new_columns, new_rows
from .lines import Lines

MOST_NOTES = 50_000  # that may wait, at a few hundred bytes each
ROW_FIELDS, COLUMN_FIELDS = ("row_lower", "row_upper"), ("c", "lower", "upper")
_NO_CHANGES = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)


class Moves(NamedTuple):
    """Which of the earlier columns and rows are left, each followed by those that were added."""

    columns: Flags
    rows: Flags

    def of_columns(self, values: np.ndarray, new: float) -> np.ndarray:
        return padded(values, len(self.columns), new)[self.columns]

    def of_rows(self, values: np.ndarray, new: float) -> np.ndarray:
        return padded(values, len(self.rows), new)[self.rows]


class Matches(NamedTuple):
    """For each column and each row, its place in an earlier problem, or -1."""

    columns: np.ndarray
    rows: np.ndarray

    def of_columns(self, values: np.ndarray, new: float) -> np.ndarray:
        return padded(values, len(values) + 1, new)[self.columns]

    def of_rows(self, values: np.ndarray, new: float) -> np.ndarray:
        return padded(values, len(values) + 1, new)[self.rows]


def padded(values: np.ndarray, size: int, new: float) -> np.ndarray:
    return np.concatenate([values, np.full(size - len(values), new, values.dtype)])


class Draft:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem  # as of the last `settle`
        self.rows = Lines("row", problem._A.rows, problem.row_names)
        self.columns = Lines("column", len(problem.c), problem.col_names)
        self._start_over()

    def _start_over(self) -> None:
        self._values: list[tuple[str, Ints, Floats]] = []  # of a vector, at these numbers
        self._entries: list[tuple[Ints, Ints, Floats]] = []  # of A. The last at a place counts
        self._scalars: dict[str, Any] = {}
        self._most_entries, self.is_settled = len(self.problem._A.data), True

    @property
    def is_long(self) -> bool:
        return len(self._values) + len(self._entries) > MOST_NOTES

    def split(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The changes that replace a whole vector or matrix. `update` takes the others."""
        rows, columns = changes.get("rows") is not None, changes.get("columns") is not None
        local = ("rows", "columns", "offset", "maximize", *ROW_FIELDS * rows, *COLUMN_FIELDS * columns)
        return {
            name: value
            for name, value in changes.items()
            if name not in local and not (name == "A" and (rows or columns))
        }

    def update(self, changes: dict[str, Any], replaced: Problem | None = None) -> None:
        """`replaced` is the settled problem with the other changes."""
        values, scalars, places = [], {}, {}
        for key, lines, fields in (("rows", self.rows, ROW_FIELDS), ("columns", self.columns, COLUMN_FIELDS)):
            if changes.get(key) is None:
                continue
            places[key] = chosen = lines.find(changes[key], "update")
            given = [name for name in fields if name in changes]
            if not given and "A" not in changes:
                raise InputError(f"update was given {key}, but none of {', '.join(fields)} and A to change in them")
            values += [(name, chosen.ravel(), vector(name, changes[name], chosen.size, SIDES[name])) for name in given]
        if "offset" in changes:
            scalars["offset"] = scalar("offset", changes["offset"])
        if "maximize" in changes:
            scalars["maximize"] = Problem._checked_sense(changes["maximize"])
        if places and "A" in changes:
            self._note_entries(*_entries_at(places, changes["A"]))
        self._values += values
        self._scalars |= scalars
        if replaced is not None:
            self._most_entries += len(replaced._A.data) - len(self.problem._A.data)
            self.problem = replaced
        self.is_settled = False

    def add_rows(self, A: Any, lower: ArrayLike, upper: ArrayLike, given_names: Sequence[str] | None) -> None:
        count, (rows, columns, entries) = new_rows(A, self.columns.size, lower, upper, given_names)
        sides = {"row_lower": lower, "row_upper": upper}
        added = self._append(self.rows, count, sides, given_names, len(entries))
        self._note_entries(added[rows], self.columns.numbers_at(columns), entries)

    def add_columns(
        self, c: ArrayLike, A: Any, lower: ArrayLike, upper: ArrayLike, given_names: Sequence[str] | None
    ) -> None:
        count, (rows, columns, entries) = new_columns(A, self.rows.size, c, lower, upper, given_names)
        added = self._append(self.columns, count, {"c": c, "lower": lower, "upper": upper}, given_names, len(entries))
        self._note_entries(self.rows.numbers_at(rows), added[columns], entries)

    def remove(self, lines: Lines, given: Any) -> None:
        if (chosen := lines.find(given, "remove")).ndim > 1:
            raise InputError(
                f"the {lines.kind}s to remove must be given by their indices or names, not as {given!r:.60}"
            )
        lines.remove(chosen)
        self.is_settled = False

    def settle(self) -> Moves | None:
        """Bring `problem` up to date. None if its rows and columns are still the same ones."""
        old, rows, columns = self.problem, self.rows, self.columns
        moves = Moves(columns.kept(), rows.kept()) if rows.is_changed or columns.is_changed else None
        parts = self._scalars | self._vectors(moves)
        if moves is not None or self._entries:
            kept = moves or Moves(columns.kept(), rows.kept())
            parts["_A"] = _edited(old._A, kept.rows, kept.columns, self._changed_entries())
            if old._Q is not None and columns.is_changed:
                Q = _edited(old._Q, kept.columns, kept.columns, _NO_CHANGES)
                parts["_Q"] = Q if len(Q.data) else None
        if moves is not None:
            parts |= {"row_names": rows.settle(), "col_names": columns.settle()}
        self.problem = _changed(old, parts) if parts else old
        self._start_over()
        return moves

    def _append(
        self, lines: Lines, count: int, given: dict[str, Any], given_names: Sequence[str] | None, entries: int
    ) -> Ints:
        vectors = [(name, vector(name, values, count, SIDES[name])) for name, values in given.items()]
        checked_names = names("names", given_names, count)
        _check_size(max(lines.total + count, self._most_entries + entries))
        added = lines.append(count, checked_names)
        self._values += [(name, added, values) for name, values in vectors]
        self.is_settled = False
        return added

    def _note_entries(self, rows: Ints, columns: Ints, entries: Floats) -> None:
        _check_size(self._most_entries + len(entries))
        self._most_entries += len(entries)
        self._entries.append((rows, columns, entries))

    def _vectors(self, moves: Moves | None) -> dict[str, Any]:
        changed: dict[str, Floats] = {}
        for lines, fields in ((self.rows, ROW_FIELDS), (self.columns, COLUMN_FIELDS)):
            if lines.is_changed:
                changed |= {name: padded(getattr(self.problem, name), lines.total, 0.0) for name in fields}
        for name, chosen, values in self._values:
            if name not in changed:
                changed[name] = getattr(self.problem, name).copy()
            changed[name][chosen] = values
        if moves is None:
            return changed
        return {name: values[moves.rows if name in ROW_FIELDS else moves.columns] for name, values in changed.items()}

    def _changed_entries(self) -> tuple[Ints, Ints, Floats]:
        rows, columns, entries = (np.concatenate(part) for part in zip(_NO_CHANGES, *self._entries, strict=True))
        keys = columns.astype(np.int64) * self.rows.total + rows
        order = np.argsort(keys, kind="stable")
        order = order[np.append(keys[order[1:]] != keys[order[:-1]], True)[: len(order)]]
        return rows[order], columns[order], entries[order]


def _entries_at(places: dict[str, Ints], given: Any) -> tuple[Ints, Ints, Floats]:
    """As NumPy reads A[rows, columns] = given."""
    if len(places) < 2:
        raise InputError("to change entries of A, give both rows and columns; to replace A, give neither")
    rows, columns, values = places["rows"], places["columns"], numbers("A", given)
    if not rows.size == columns.size == values.size == 1:
        try:
            rows, columns = np.broadcast_arrays(rows, columns)
            values = np.broadcast_to(values, rows.shape)
        except ValueError:
            shapes = f"{places['rows'].shape}, {places['columns'].shape} and {values.shape}"
            raise InputError(f"rows, columns and A go together entry by entry, but have the shapes {shapes}") from None
    return rows.ravel(), columns.ravel(), vector("A", values.ravel(), values.size, FINITE)


def _check_size(size: int) -> None:
    if size > MAX_SIZE:
        raise InputError(f"A would pass the limit of {MAX_SIZE:,} rows, columns or entries")


def _edited(matrix: Csc, rows: Flags, columns: Flags, changes: tuple[Ints, Ints, Floats]) -> Csc:
    places = rows.cumsum(dtype=np.int32)
    return edited(matrix, columns, np.where(rows, places - 1, np.int32(-1)), int(places[-1:].sum()), changes)


def _changed(problem: Problem, parts: dict[str, Any]) -> Problem:
    for part in parts.values():
        for array in part[:3] if isinstance(part, Csc) else [part]:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
    changed = object.__new__(Problem)
    vars(changed).update(vars(problem) | parts)
    return changed
