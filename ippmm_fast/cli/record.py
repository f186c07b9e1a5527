"""The JSON object of one solve."""

from typing import Any

from ..io.solution import entries, solution_tables, summary
from ..problem import Problem
from ..result import Ranging, Result
from .certificate import conflict_objects


def record(
    file: str, problem: Problem, result: Result, notes: list[str], ranging: Ranging | None = None
) -> dict[str, Any]:
    """What --json prints."""
    fields = {"file": file, **summary(result), "warnings": notes}
    if result.conflict is not None and result.certificate is not None:
        fields["conflict"] = conflict_objects(result.conflict)
    if ranging is not None:
        tables = solution_tables(problem, result, ranging)
        fields["ranging"] = {f"{kind}s": list(entries(table)) for kind, table in tables.items()}
    return fields
