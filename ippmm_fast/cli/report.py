"""The text that `ippmm solve` prints for one model."""

from ..problem import Problem, column_names
from ..result import Ranging, Result, Status
from .certificate import conflict_report, ray_lines
from .outcome import printable
from .ranging import NAME_WIDTH, ranging_lines

MOST_PRINTED = 50  # variables: about what a tall terminal shows at once
# The objective of the last iterate would pass for an optimum, which these models do not have.
WITHOUT_OBJECTIVE = (Status.INFEASIBLE, Status.UNBOUNDED)


def report(problem: Problem, result: Result, ranging: Ranging | None, saved: bool) -> str:
    """`saved` tells that a solution file was asked for."""
    lines = str(result).splitlines()
    if result.status in WITHOUT_OBJECTIVE:
        lines = [line for line in lines if not line.startswith(("objective ", "errors "))]
    if result.certificate is not None and result.conflict is not None:
        lines += ["", *conflict_report(result.conflict)]
    elif result.certificate is not None:
        lines += ["", *ray_lines(problem, result.certificate)]
    elif ranging is not None:
        lines += ranging_lines(problem, result, ranging)
    elif result.status == Status.OPTIMAL and 0 < len(result.x) <= MOST_PRINTED:
        lines += ["", *_value_lines(problem, result)]
    elif result.status == Status.OPTIMAL and len(result.x) and not saved:
        lines += ["", f"For the values of the {len(result.x):,} variables, add --solution FILE (.sol, .csv or .json)."]
    return "\n".join(map(printable, lines))


def title(result: Result) -> str:
    """Of a plot."""
    objective = "" if result.status in WITHOUT_OBJECTIVE else f", objective {result.objective:.10g}"
    return f"{result.status}{objective}, {result.iterations} iterations"


def _value_lines(problem: Problem, result: Result) -> list[str]:
    names = ["column", *map(printable, column_names(problem))]
    values = ["value", *(f"{value + 0.0:.8g}" for value in result.x.tolist())]
    width = min(max(map(len, names)), NAME_WIDTH)
    return [f"{name:<{width}} {value:>15}" for name, value in zip(names, values, strict=True)]
