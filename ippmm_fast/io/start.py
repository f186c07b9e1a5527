"""Reads a solution file as a warm start: ours in any format, Gurobi's .sol, or what HiGHS's writeSolution gives."""

import csv
import json
import math
import os
import re
from collections.abc import Iterator

import numpy as np

from ..model import Start
from ..problem import Problem, column_names, row_names
from .basis import RANGE_COLUMN
from .encoding import matching_lines
from .files import _report_on
from .report import Report

LINE = re.compile(rb"(?m)^[^\S\n]*+(\S[^\n]*)")
HIGHS_SECTIONS = {"# Primal solution values": "value", "# Dual solution values": "multiplier", "# Basis": ""}
SEPARATORS = ",;\t"
SUFFIXES = (".sol", ".json", ".csv", ".mst")

Entry = tuple[int, str, str, object]  # its line or 0, "column" for x or "row" for y, its name and its number


def is_solution_file(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith(SUFFIXES)


def read_start(path: str | os.PathLike[str], problem: Problem) -> Start:
    """x and y. What the file leaves out is zero."""
    report, suffix = _report_on(path), os.path.splitext(path)[1].lower()
    lines = [(number, match[1].decode(errors="replace").strip()) for number, match in matching_lines(LINE, report)]
    names = {"column": column_names(problem), "row": row_names(problem)}
    places = {kind: dict(zip(given, range(len(given)), strict=True)) for kind, given in names.items()}
    vectors, count = {kind: np.zeros(len(given)) for kind, given in names.items()}, 0
    read = {".json": _from_json, ".csv": _from_csv}.get(suffix, _from_pairs)
    for line, kind, name, text in read(lines, report):
        if name not in places[kind]:
            if name.startswith(RANGE_COLUMN) and name.removeprefix(RANGE_COLUMN) in places["row"]:
                continue
            raise report.error(f"the model has no {kind} {name!r:.80}", line)
        try:
            value = float(text)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise report.error(f"expected a finite number for {name!r:.80}, not {text!r:.80}", line)
        vectors[kind][places[kind][name]], count = value, count + (kind == "column")
    if not count:
        raise report.error("the file holds no values of columns")
    return vectors["column"], vectors["row"]


def _from_pairs(lines: list[tuple[int, str]], report: Report) -> Iterator[Entry]:
    is_highs = bool(lines) and lines[0][1] == "Model status"
    field, kind = ("", "") if is_highs else ("value", "column")
    for number, line in lines:
        words = line.split()
        if is_highs and line in HIGHS_SECTIONS:
            field, kind = HIGHS_SECTIONS[line], ""
        elif is_highs and line.startswith("#"):
            if words[:2] not in (["#", "Columns"], ["#", "Rows"]):
                raise report.error(f"HiGHS writes no section {line!r:.80}", number)
            kind = "column" if words[1] == "Columns" else "row"
        elif (field, kind) in (("value", "column"), ("multiplier", "row")) and not line.startswith(("#", "=")):
            if len(words) != 2:
                raise report.error(f"expected a name and a value, and found {line!r:.80}", number)
            yield number, kind, words[0], words[1]


def _from_json(lines: list[tuple[int, str]], report: Report) -> Iterator[Entry]:
    try:
        stored = json.loads("\n".join(line for _, line in lines))
        entries = [("column", entry["name"], entry["value"]) for entry in stored["columns"]]
        entries += [("row", entry["name"], entry["multiplier"]) for entry in stored["rows"]]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise report.error(f"this is not a JSON solution with columns and rows: {error}") from None
    return ((0, kind, str(name), value) for kind, name, value in entries)


def _from_csv(lines: list[tuple[int, str]], report: Report) -> Iterator[Entry]:
    """A spreadsheet may have saved it with another separator, and with empty rows."""
    lines = [(number, line) for number, line in lines if line.strip(SEPARATORS)]
    separator = max(SEPARATORS, key=lines[0][1].count) if lines else ","
    records = csv.DictReader((line for _, line in lines), delimiter=separator, skipinitialspace=True)
    try:
        records.fieldnames = [title.strip().lower() for title in records.fieldnames or ()]
        if not {"kind", "name", "value", "multiplier"} <= set(records.fieldnames):
            raise report.error("a CSV solution begins with kind,name,value,multiplier", 1)
        for record in records:
            number, kind = lines[records.line_num - 1][0], (record["kind"] or "").strip().lower()
            if kind in ("column", "row"):
                name, field = (record["name"] or "").removeprefix("'"), "value" if kind == "column" else "multiplier"
                yield number, kind, name, record[field]
            elif kind not in ("status", "objective"):
                raise report.error(f"expected column or row as the kind, not {kind!r:.80}", number)
    except csv.Error as error:
        raise report.error(str(error)) from None
