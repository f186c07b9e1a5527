"""Puts a front end's names on a conflict. Naming a whole model can take longer than solving it, so only members are."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .. import InputError, Problem, Result, Status, find_conflict
from ..conflict import Member
from ..irreducible import Conflict
from ..model import Floats


class Names(NamedTuple):
    """From the position of a row or column to what the user calls it."""

    row: Callable[[int], str]
    column: Callable[[int], str]
    # Of rows and of columns, if the front end has scaled them: the solver saw the user's sides and bounds times these.
    scales: Callable[[], tuple[Floats, Floats]] | None = None

    def on(self, members: tuple[Member, ...]) -> tuple[Member, ...]:
        named = tuple(member._replace(name=getattr(self, member.kind)(member.position)) for member in members)
        if self.scales is None:
            return named
        scales = dict(zip(("row", "column"), self.scales(), strict=True))
        return tuple(_unscaled(member, float(scales[member.kind][member.position])) for member in named)


def _unscaled(member: Member, scale: float) -> Member:
    return member._replace(bound=member.bound / scale, multiplier=member.multiplier * scale)


def check_kind(model: object, kind: type, name: str) -> None:
    """Each front end has a `find_conflict`, so the wrong one is easily imported."""
    if not isinstance(model, kind):
        raise InputError(f"expected a {name}, not {type(model).__name__} of {type(model).__module__}")


def with_named_conflict(result: Result, names: Names) -> Result:
    if result.status is not Status.INFEASIBLE or result.conflict is None:
        return result
    return dataclasses.replace(result, conflict=names.on(result.conflict))


def find_named_conflict(problem: Problem, names: Names, time_limit: float | None, **options: Any) -> Conflict | None:
    """The problem must have no names, so that the conflict's rows and columns are called R1 and C1 by their places."""
    found = find_conflict(problem, time_limit, **options)
    if found is None:
        return None
    part = found.problem
    rows, columns = ([int(name[1:]) - 1 for name in given or ()] for given in (part.row_names, part.col_names))
    A, r, s = part.A, np.ones(len(rows)), np.ones(len(columns))
    if names.scales is not None:
        r, s = (scale[places] for scale, places in zip(names.scales(), (rows, columns), strict=True))
        A = sp.csc_array(A).multiply(1 / r[:, None]).multiply(s)
    named = Problem(
        part.c,
        A,
        part.row_lower / r,
        part.row_upper / r,
        part.lower / s,
        part.upper / s,
        row_names=[names.row(row) for row in rows],
        col_names=[names.column(column) for column in columns],
    )
    return dataclasses.replace(found, problem=named, members=names.on(found.members))
