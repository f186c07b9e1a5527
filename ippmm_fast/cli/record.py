"""The JSON object of one solve."""

from typing import Any

from ..io.solution import summary
from ..problem import Problem
from ..result import Result, Status
from .certificate import conflict


def record(file: str, problem: Problem, result: Result, notes: list[str]) -> dict[str, Any]:
    """What --json prints."""
    fields = {"file": file, **summary(result), "warnings": notes}
    if result.status == Status.INFEASIBLE and result.certificate is not None:
        fields["conflict"] = conflict(problem, result.certificate)
    return fields
