"""Puts a front end's names on a conflict. Naming a whole model can take longer than solving it, so only members are."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

from .. import InputError, Problem, Result, Status, find_conflict
from ..conflict import Member
from ..irreducible import Conflict


class Names(NamedTuple):
    """From the position of a row or column to what the user calls it."""

    row: Callable[[int], str]
    column: Callable[[int], str]

    def on(self, members: tuple[Member, ...]) -> tuple[Member, ...]:
        return tuple(member._replace(name=getattr(self, member.kind)(member.position)) for member in members)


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
    named = Problem(
        part.c,
        part.A,
        part.row_lower,
        part.row_upper,
        part.lower,
        part.upper,
        row_names=[names.row(int(name[1:]) - 1) for name in part.row_names or ()],
        col_names=[names.column(int(name[1:]) - 1) for name in part.col_names or ()],
    )
    return dataclasses.replace(found, problem=named, members=names.on(found.members))
