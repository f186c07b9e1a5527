"""Solution files: names, values and multipliers, as JSON or CSV."""

import csv
import io
import json
import math
import os
from collections.abc import Iterator
from typing import Any, TextIO

from ..atomic import atomic_write
from ..errors import InputError
from ..model import Floats
from ..problem import Problem
from ..result import Result, Status

CSV_COLUMNS = ("kind", "name", "value", "multiplier", "certificate")
# A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
# The apostrophe itself is here so that removing one always gives the name back.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")


def row_names(problem: Problem) -> tuple[str, ...]:
    return problem.row_names or tuple(f"R{i + 1}" for i in range(len(problem.row_lower)))


def column_names(problem: Problem) -> tuple[str, ...]:
    return problem.col_names or tuple(f"C{j + 1}" for j in range(len(problem.c)))


def summary(result: Result) -> dict[str, Any]:
    """A result without its vectors, ready for JSON."""
    return {
        "status": str(result.status),
        "message": result.message,
        **{name: _finite(getattr(result, name)) for name in ("objective", "primal_error", "dual_error", "gap")},
        "iterations": int(result.iterations),
        "krylov_iterations": int(result.krylov_iterations),
        "timings": result.timings,
    }


def _finite(value: float) -> float | None:
    """JSON has no NaN or infinity. Adding zero turns -0.0 into 0.0."""
    return float(value) + 0.0 if math.isfinite(value) else None


def solution_format(path: str | os.PathLike[str]) -> str:
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".json", ".csv"):
        raise InputError(f"cannot write {os.fspath(path)}: a solution file's name ends in .json or .csv")
    return suffix[1:]


def write_solution(problem: Problem, result: Result, path: str | os.PathLike[str]) -> None:
    write = _write_json if solution_format(path) == "json" else _write_csv
    infeasible = result.status == Status.INFEASIBLE
    ray, farkas = (None, result.certificate) if infeasible else (result.certificate, None)
    tables = {
        "column": _entries(column_names(problem), result.x, result.z, ray),
        "row": _entries(row_names(problem), problem.A @ result.x, result.y, farkas),
    }
    with atomic_write(path) as binary:
        text = io.TextIOWrapper(binary, encoding="utf-8", errors="backslashreplace", newline="")
        write(text, result, tables)
        text.detach()  # flushes, and leaves closing to atomic_write


def _entries(names: tuple[str, ...], *vectors: Floats | None) -> Iterator[dict[str, Any]]:
    numbers = [map(_finite, vector.tolist()) for vector in vectors if vector is not None]
    return (dict(zip(CSV_COLUMNS[1:], entry, strict=False)) for entry in zip(names, *numbers, strict=True))


def _write_json(file: TextIO, result: Result, tables: dict[str, Iterator[dict[str, Any]]]) -> None:
    """One entry a line: the file can be searched with grep, and is never held in memory."""
    file.write("{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in summary(result).items()))
    for kind, entries in tables.items():
        file.write(f',\n  "{kind}s": [')
        file.writelines(f"{',' if k else ''}\n    {json.dumps(entry)}" for k, entry in enumerate(entries))
        file.write("\n  ]")
    file.write("\n}\n")


def _write_csv(file: TextIO, result: Result, tables: dict[str, Iterator[dict[str, Any]]]) -> None:
    writer = csv.DictWriter(file, CSV_COLUMNS)
    writer.writeheader()
    writer.writerow({"kind": "status", "name": result.status})
    writer.writerow({"kind": "objective", "value": _finite(result.objective)})
    for kind, entries in tables.items():
        writer.writerows(entry | {"kind": kind, "name": _as_text(entry["name"])} for entry in entries)


def _as_text(name: str) -> str:
    return "'" + name if name.startswith(FORMULA_STARTS) else name
