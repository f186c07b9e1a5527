"""Says in the model's own names why it is infeasible or unbounded."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..io.solution import column_names, row_names
from ..model import Flags, Floats
from ..problem import Problem

if TYPE_CHECKING:
    from scipy.sparse import csc_array

GROWTH = 1.5  # of the number of rows from one trial to the next: a million rows take 35 trials
CLEAR_MARGIN = 1e-9  # a contradiction smaller than this share of its terms may be round-off
CANCELLED = 1e-9  # a column whose terms sum to less than this share of their sizes needs no bound
STILL = 1e-6  # a variable that moves less than this share of the fastest is not named
LISTED = 10  # lines of each kind: the report should fit a screen


def conflict(problem: Problem, y: Floats) -> list[dict[str, Any]]:
    """The rows, then the bounds, that a Farkas vector combines into a contradiction, heaviest first."""
    A = problem.A
    row_size = np.zeros(len(y))
    np.maximum.at(row_size, A.indices, np.abs(A.data))
    weight = np.abs(y) * np.where(row_size > 0, row_size, 1.0)
    y = _trimmed(problem, A, y, weight)
    z, needed = _bound_multipliers(A, y)
    rows = _members("row", row_names(problem), y, weight, problem.row_lower, problem.row_upper)
    return rows + _members("column", column_names(problem), z * needed, np.abs(z), problem.lower, problem.upper)


def _trimmed(problem: Problem, A: "csc_array", y: Floats, weight: Floats) -> Floats:
    """An interior point leaves a trace on every row. Keep the heaviest few that conflict without the others."""
    order, kept, count = np.argsort(-weight, kind="stable"), np.zeros_like(y), 1
    while count < np.count_nonzero(y):
        kept[order[:count]] = y[order[:count]]
        if _still_proves(problem, A, kept):
            return kept
        count = max(count + 1, int(GROWTH * count))
    return y


def _bound_multipliers(A: "csc_array", y: Floats) -> tuple[Floats, Flags]:
    z = -(A.T @ y)
    return z, np.abs(z) > CANCELLED * (abs(A).T @ np.abs(y))


def _active(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.select([multipliers > 0, multipliers < 0], [lower, upper], 0.0)


def _still_proves(problem: Problem, A: "csc_array", y: Floats) -> bool:
    z, needed = _bound_multipliers(A, y)
    bounds = _active(z, problem.lower, problem.upper)
    # A bound that will not be listed may count against the proof, but not for it. A needed one that is missing is -inf.
    columns = np.where(needed, z * bounds, np.minimum(z * np.where(np.isinf(bounds), 0.0, bounds), 0.0))
    terms = np.concatenate([y * _active(y, problem.row_lower, problem.row_upper), columns])
    return bool(terms.sum() > CLEAR_MARGIN * np.abs(terms).sum())


def _members(
    kind: str, names: tuple[str, ...], multipliers: Floats, weight: Floats, lower: Floats, upper: Floats
) -> list[dict[str, Any]]:
    bounds = _active(multipliers, lower, upper)
    used = np.flatnonzero((multipliers != 0) & np.isfinite(bounds))
    return [
        {
            "kind": kind,
            "name": names[k],
            "side": "lower" if multipliers[k] > 0 else "upper",
            "bound": float(bounds[k]),
            "multiplier": float(multipliers[k]),
        }
        for k in used[np.argsort(-weight[used], kind="stable")]
    ]


def conflict_lines(members: list[dict[str, Any]]) -> list[str]:
    lines = ["These cannot all hold:"]
    for kind, label in (("row", "row  "), ("column", "bound")):
        chosen = [member for member in members if member["kind"] == kind]
        for member in chosen[:LISTED]:
            relation = ">=" if member["side"] == "lower" else "<="
            lines.append(f"  {label}  {member['name']} {relation} {member['bound']:.12g}")
        if len(chosen) > LISTED:
            lines.append(f"  and {len(chosen) - LISTED:,} more {label.strip()}s, which --json lists")
    return lines


def ray_lines(problem: Problem, ray: Floats) -> list[str]:
    names, size = column_names(problem), np.abs(ray)
    moving = np.argsort(-size, kind="stable")[: np.count_nonzero(size > STILL * size.max())]
    lines = ["The objective improves without end in this direction:"]
    lines += [f"  {names[j]}  {ray[j] / size[moving[0]]:+.4g}" for j in moving[:LISTED]]
    if len(moving) > LISTED:
        lines.append(f"  and {len(moving) - LISTED:,} more variables, which --solution writes")
    return lines
