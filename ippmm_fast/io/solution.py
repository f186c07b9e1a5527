"""Solution files: names, values and multipliers, as JSON or CSV; or names and values alone, as MIPLIB's .sol."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from ..errors import InputError
from ..model import Floats
from ..problem import Problem, column_names, row_names
from ..result import Ranging, Result, Status
from ..support.atomic import atomic_write
from .names import writable
from .report import Report

CSV_COLUMNS = ("kind", "name", "value", "multiplier", "certificate")  # always there; a vertex adds others after them
BASIS_WORDS = ("lower", "basic", "upper", "zero")  # by status
# A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
# The apostrophe itself is here so that removing one always gives the name back.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")

Table = dict[str, Iterable[Any]]  # each field's values, to be read once


def summary(result: Result) -> dict[str, Any]:
    """A result without its vectors, ready for JSON."""
    return {
        "status": str(result.status),
        "message": result.message,
        **{name: _finite(getattr(result, name)) for name in ("objective", "primal_error", "dual_error", "gap")},
        "iterations": int(result.iterations),
        "krylov_iterations": int(result.krylov_iterations),
        "timings": result.timings,
        **({} if result.basis is None else {"pivots": int(result.pivots)}),
    }


def _finite(value: float) -> float | None:
    """JSON has no NaN or infinity. Adding zero turns -0.0 into 0.0."""
    return float(value) + 0.0 if math.isfinite(value) else None


def solution_format(path: str | os.PathLike[str], default: str = "") -> str:
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".sol", ".json", ".csv"):
        if default:
            return default
        raise InputError(f"cannot write {os.fspath(path)}: a solution file's name ends in .sol, .json or .csv")
    return suffix[1:]


def write_solution(
    problem: Problem, result: Result, path: str | os.PathLike[str], ranging: Ranging | None = None, default: str = ""
) -> None:
    """`default` is the format for a name that tells none."""
    kind, report = solution_format(path, default), Report(os.fspath(path))
    with atomic_write(path) as binary:
        text = io.TextIOWrapper(binary, encoding="utf-8", errors="backslashreplace", newline="")
        if kind == "sol":
            text.writelines(_sol_lines(problem, result, report))
        else:
            (_write_json if kind == "json" else _write_csv)(text, result, solution_tables(problem, result, ranging))
        text.detach()  # flushes, and leaves closing to atomic_write
    report.issue_warnings()


def solution_tables(problem: Problem, result: Result, ranging: Ranging | None) -> dict[str, Table]:
    """What is known of each column and each row."""
    columns = {"name": column_names(problem), "value": _numbers(result.x), "multiplier": _numbers(result.z)}
    rows = {"name": row_names(problem), "value": _numbers(problem.A @ result.x), "multiplier": _numbers(result.y)}
    if result.certificate is not None:
        (rows if result.status == Status.INFEASIBLE else columns)["certificate"] = _numbers(result.certificate)
    if result.basis is not None:
        for table, statuses in ((columns, result.basis.columns), (rows, result.basis.rows)):
            table["basis"] = map(BASIS_WORDS.__getitem__, statuses.tolist())
    if ranging is not None:
        columns.update(range_lower=_numbers(ranging.cost_lower), range_upper=_numbers(ranging.cost_upper))
        rows.update(range_lower=_numbers(ranging.bound_lower), range_upper=_numbers(ranging.bound_upper))
    return {"column": columns, "row": rows}


def _numbers(vector: Floats) -> Iterable[Any]:
    return map(_finite, vector.tolist())


def entries(table: Table) -> Iterator[dict[str, Any]]:
    return (dict(zip(table, entry, strict=True)) for entry in zip(*table.values(), strict=True))


def _sol_lines(problem: Problem, result: Result, report: Report) -> Iterator[str]:
    """No comments, which HiGHS refuses, so the file has no place for the status."""
    if result.status == Status.INFEASIBLE:
        yield "=infeas=\n"
        return
    if result.status != Status.OPTIMAL:
        report.warn(f"these values are not optimal: the status is {result.status}, which a .sol file does not record")
    names = writable(problem.col_names, len(problem.c), "column", _is_one_word, report)
    yield f"=obj= {float(result.objective) + 0.0!r}\n"
    yield from (f"{name} {value + 0.0!r}\n" for name, value in zip(names, result.x.tolist(), strict=True))


def _is_one_word(name: str) -> bool:
    return bool(name) and name.isprintable() and " " not in name


def _write_json(file: TextIO, result: Result, tables: dict[str, Table]) -> None:
    """One entry a line: the file can be searched with grep, and is never held in memory."""
    file.write("{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in summary(result).items()))
    for kind, table in tables.items():
        file.write(f',\n  "{kind}s": [')
        file.writelines(f"{',' if k else ''}\n    {json.dumps(entry)}" for k, entry in enumerate(entries(table)))
        file.write("\n  ]")
    file.write("\n}\n")


def _write_csv(file: TextIO, result: Result, tables: dict[str, Table]) -> None:
    writer = csv.DictWriter(file, [*CSV_COLUMNS, *(field for field in tables["row"] if field not in CSV_COLUMNS)])
    writer.writeheader()
    writer.writerow({"kind": "status", "name": result.status})
    writer.writerow({"kind": "objective", "value": _finite(result.objective)})
    for kind, table in tables.items():
        writer.writerows(entry | {"kind": kind, "name": _as_text(entry["name"])} for entry in entries(table))


def _as_text(name: str) -> str:
    return "'" + name if name.startswith(FORMULA_STARTS) else name
