"""Prints why a model is infeasible or unbounded."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..conflict import Member, conflict_lines
from ..model import Floats
from ..problem import Problem, column_names

STILL = 1e-6  # a variable that moves less than this share of the fastest is not named
LISTED = 10  # lines of each kind: the report should fit a screen
MEMBER_KEYS = ("kind", "name", "side", "bound", "multiplier")


def conflict_objects(members: Sequence[Member]) -> list[dict[str, Any]]:
    return [{key: getattr(member, key) for key in MEMBER_KEYS} for member in members]


def conflict_report(members: Sequence[Member]) -> list[str]:
    lines = ["These cannot all hold:", *(f"  {line}" for line in conflict_lines(members, LISTED))]
    is_grouped = max(sum(member.kind == kind for member in members) for kind in ("row", "column")) > LISTED
    return lines + [f"--json lists all {len(members):,}."] * is_grouped + ["`ippmm relax` finds what must give."]


def ray_lines(problem: Problem, ray: Floats) -> list[str]:
    names, size = column_names(problem), np.abs(ray)
    moving = np.argsort(-size, kind="stable")[: np.count_nonzero(size > STILL * size.max())]
    lines = ["The objective improves without end in this direction:"]
    lines += [f"  {names[j]}  {ray[j] / size[moving[0]]:+.4g}" for j in moving[:LISTED]]
    if len(moving) > LISTED:
        lines.append(f"  and {len(moving) - LISTED:,} more variables, which --solution writes")
    return lines
