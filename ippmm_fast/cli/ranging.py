"""What `--ranging` computes and prints."""

import warnings

from ..api.solver import Solver
from ..errors import InputError, ModelWarning
from ..io.solution import entries, solution_tables
from ..problem import Problem
from ..result import Ranging, Result, Status
from .outcome import printable

NAME_WIDTH = 32  # a longer name pushes its own line out, and no other
HEADINGS = {"column": ("reduced cost", "cost from"), "row": ("dual value", "bound from")}


def require_lp(problem: Problem, flag: str) -> None:
    if problem._Q is not None:
        raise InputError(f"{flag} needs an LP, because a QP has no basis")


def ranging_of(solver: Solver, result: Result) -> Ranging | None:
    if result.basis is not None:
        return solver.ranging()
    if result.status == Status.OPTIMAL:
        warnings.warn("there are no ranges, because no vertex was found", ModelWarning, stacklevel=1)
    return None


def ranging_lines(problem: Problem, result: Result, ranging: Ranging) -> list[str]:
    lines = []
    for kind, table in solution_tables(problem, result, ranging).items():
        cells = [(kind, "basis", "value", *HEADINGS[kind], "to")]
        for entry in entries(table):
            numbers = (_shown(entry["value"], "nan"), _shown(entry["multiplier"], "nan"))
            limits = (_shown(entry["range_lower"], "-inf"), _shown(entry["range_upper"], "inf"))
            cells.append((printable(entry["name"]), entry["basis"], *numbers, *limits))
        if len(cells) > 1:
            width = min(max(len(line[0]) for line in cells), NAME_WIDTH)
            lines.append("")
            for name, status, *figures in cells:
                lines.append(f"{name:<{width}}  {status:<5}" + "".join(f" {text:>14}" for text in figures))
    return lines


def _shown(number: float | None, otherwise: str) -> str:
    return otherwise if number is None else f"{number:.8g}"
