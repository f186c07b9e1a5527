"""Prints why a model is infeasible or unbounded."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..conflict import Member
from ..model import Floats
from ..problem import Problem, column_names

STILL = 1e-6  # a variable that moves less than this share of the fastest is not named
LISTED = 10  # lines of each kind: the report should fit a screen
MEMBER_KEYS = ("kind", "name", "side", "bound", "multiplier")


def conflict_objects(members: Sequence[Member]) -> list[dict[str, Any]]:
    return [{key: getattr(member, key) for key in MEMBER_KEYS} for member in members]


def conflict_lines(members: Sequence[Member]) -> list[str]:
    lines = ["These cannot all hold:"]
    for kind, plural in (("row", "rows"), ("column", "bounds")):
        chosen = [member for member in members if member.kind == kind]
        lines += [f"  {member}" for member in chosen[:LISTED]]
        if len(chosen) > LISTED:
            lines.append(f"  and {len(chosen) - LISTED:,} more {plural}, which --json lists")
    return lines


def ray_lines(problem: Problem, ray: Floats) -> list[str]:
    names, size = column_names(problem), np.abs(ray)
    moving = np.argsort(-size, kind="stable")[: np.count_nonzero(size > STILL * size.max())]
    lines = ["The objective improves without end in this direction:"]
    lines += [f"  {names[j]}  {ray[j] / size[moving[0]]:+.4g}" for j in moving[:LISTED]]
    if len(moving) > LISTED:
        lines.append(f"  and {len(moving) - LISTED:,} more variables, which --solution writes")
    return lines
