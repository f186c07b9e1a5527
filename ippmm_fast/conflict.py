"""Says in the model's own names why it is infeasible."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ._kernels.base.sparse import multiply_transposed
from ._kernels.check.optimality import first_crossing
from .model import Flags, Floats
from .problem import Problem, column_names, row_names

GROWTH = 1.5  # of the number of rows from one trial to the next: a million rows take 35 trials
CLEAR_MARGIN = 1e-9  # a contradiction smaller than this share of its terms may be round-off
CANCELLED = 1e-9  # a column whose terms sum to less than this share of their sizes needs no bound
INDICES = re.compile(r"(?<=.)[\[({#].*|\d+(?:[\W_]+\d+)*")


class Member(NamedTuple):
    """One side of a row, or one bound of a column, that has a part in a contradiction."""

    kind: str  # "row" or "column"
    name: str
    side: str  # "lower" or "upper"
    bound: float
    multiplier: float  # its weight in the contradiction: positive on a lower side
    position: int  # of the row or column in the model

    def __str__(self) -> str:
        relation = ">=" if self.side == "lower" else "<="
        return f"{'row  ' if self.kind == 'row' else 'bound'}  {self.name} {relation} {self.bound:.12g}"


def conflict_of(problem: Problem, farkas: Floats | None) -> tuple[Member, ...]:
    """The rows, then the bounds, that a Farkas vector combines into a contradiction, heaviest first.

    Without a vector, the first pair of bounds that cross, if there is one.
    """
    if farkas is None:
        return _crossing(problem)
    return members_of(problem, _trimmed(problem, farkas))


def members_of(problem: Problem, y: Floats) -> tuple[Member, ...]:
    """Every row that has a multiplier, and the bounds that those rows need."""
    z, needed = _bound_multipliers(problem, y)
    rows = _members("row", row_names(problem), y, _weights(problem, y), problem.row_lower, problem.row_upper)
    return rows + _members("column", column_names(problem), z * needed, np.abs(z), problem.lower, problem.upper)


def _crossing(problem: Problem) -> tuple[Member, ...]:
    for kind, names, lower, upper in (
        ("column", column_names, problem.lower, problem.upper),
        ("row", row_names, problem.row_lower, problem.row_upper),
    ):
        if (k := first_crossing(lower, upper)) >= 0:
            name, low, high = names(problem)[k], float(lower[k]), float(upper[k])
            return Member(kind, name, "lower", low, 1.0, k), Member(kind, name, "upper", high, -1.0, k)
    return ()


def _weights(problem: Problem, y: Floats) -> Floats:
    row_size = np.zeros(len(y))
    np.maximum.at(row_size, problem._A.indices, np.abs(problem._A.data))
    return np.abs(y) * np.where(row_size > 0, row_size, 1.0)


def _trimmed(problem: Problem, y: Floats) -> Floats:
    """An interior point leaves a trace on every row. Keep the heaviest few that conflict without the others."""
    order, kept, count = np.argsort(-_weights(problem, y), kind="stable"), np.zeros_like(y), 1
    while count < np.count_nonzero(y):
        kept[order[:count]] = y[order[:count]]
        if _still_proves(problem, kept):
            return kept
        count = max(count + 1, int(GROWTH * count))
    return y


def _bound_multipliers(problem: Problem, y: Floats) -> tuple[Floats, Flags]:
    z = -multiply_transposed(problem._A, y)
    return z, np.abs(z) > CANCELLED * multiply_transposed(problem._A, y, True)


def _active(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.where(multipliers > 0, lower, np.where(multipliers < 0, upper, 0.0))


def _still_proves(problem: Problem, y: Floats) -> bool:
    z, needed = _bound_multipliers(problem, y)
    bounds = _active(z, problem.lower, problem.upper)
    # A bound that will not be listed may count against the proof, but not for it. A needed one that is missing is -inf.
    columns = np.where(needed, z * bounds, np.minimum(z * np.where(np.isinf(bounds), 0.0, bounds), 0.0))
    terms = np.concatenate([y * _active(y, problem.row_lower, problem.row_upper), columns])
    return bool(terms.sum() > CLEAR_MARGIN * np.abs(terms).sum())


def _members(
    kind: str, names: tuple[str, ...], multipliers: Floats, weight: Floats, lower: Floats, upper: Floats
) -> tuple[Member, ...]:
    bounds = _active(multipliers, lower, upper)
    used = np.flatnonzero((multipliers != 0) & np.isfinite(bounds))
    used = used[np.argsort(-weight[used], kind="stable")]
    return tuple(
        Member(kind, names[k], "lower" if multiplier > 0 else "upper", bound, multiplier, k)
        for k, bound, multiplier in zip(used.tolist(), bounds[used].tolist(), multipliers[used].tolist(), strict=True)
    )


def conflict_lines(members: Sequence[Member], most: int) -> list[str]:
    """Each member if there are at most so many rows and so many bounds, and otherwise a line for each stem."""
    lines = []
    for kind, plural in (("row", "rows"), ("column", "bounds")):
        chosen = [member for member in members if member.kind == kind]
        groups: dict[tuple[str, str], list[Member]] = {}
        for member in chosen:
            groups.setdefault((member.name if len(chosen) <= most else stem(member.name), member.side), []).append(
                member
            )
        shown = [chosen[k : k + 1] for k in range(len(chosen))] if len(chosen) <= most else list(groups.values())
        if len(shown) == 1 < len(chosen):  # one stem tells nothing, so the heaviest are named
            shown = [*([member] for member in chosen[: most - 1]), chosen[most - 1 :]]
        lines += [_group_line(group) for group in shown[: 2 * most]]
        if len(shown) > 2 * most:
            lines.append(
                f"and {sum(map(len, shown[2 * most :])):,} more {plural}, of {len(shown) - 2 * most:,} other stems"
            )
    return lines


def stem(name: str) -> str:
    """The name without its indices."""
    return INDICES.sub("*", name)


def _group_line(group: list[Member]) -> str:
    first = group[0]
    if len(group) == 1:
        return str(first)
    low, high = min(member.bound for member in group), max(member.bound for member in group)
    bounds = f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"
    noun, relation = "row  " if first.kind == "row" else "bound", ">=" if first.side == "lower" else "<="
    return f"{noun}  {stem(first.name)} {relation} {bounds}  ({len(group):,} of these, such as {first.name})"
