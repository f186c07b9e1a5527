"""MPS basis files, and HiGHS's to read. docs/cli.md describes the formats."""

import os
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..model import Floats
from ..problem import Problem, column_names, row_names
from ..result import Basis
from ..support.atomic import atomic_write
from . import compression
from .encoding import matching_lines, short_group
from .files import _report_on, _suffixes
from .highs_basis import Entry, is_highs_basis, read_highs_basis
from .names import title, writable
from .report import Report

# XL and XU make a column basic in place of a row. BS is Clp's code for a nonbasic column between its bounds.
EXCHANGES = {"XL": Basis.LOWER, "XU": Basis.UPPER}
PLACINGS = {"LL": Basis.LOWER, "UL": Basis.UPPER, "BS": Basis.LOWER}
NO_ROW = "_dummy_"  # Clp's reader skips a line that has only one name
RANGE_COLUMN = "MPS_Rg"  # Gurobi makes a ranged row an equation, with a column of this prefix for its slack
FIXED_FIELDS = (slice(4, 12), slice(14, 22))  # where fixed MPS has the names, which may then hold spaces
FIXED_BYTES = 4 * FIXED_FIELDS[-1].stop  # the most that those characters take in UTF-8
MADE_UP = re.compile(r"(c|r|col|row)\d+")
# The first three words of a line that is neither blank nor a comment.
RECORD = re.compile(rb"(?m)^[^\S\n]*+([^\s*]\S*+)[^\S\n]*+(\S*+)[^\S\n]*+(\S*+)")


def write_basis(problem: Problem, basis: Basis, path: str | os.PathLike[str]) -> None:
    """Write an MPS basis file, with the names that `write` gives the rows and columns in an MPS file.

    It is compressed if the name ends in .gz, .bz2 or .xz, and replaced only once it is whole.
    """
    if not isinstance(problem, Problem) or not isinstance(basis, Basis):
        given = f"{type(problem).__name__} and {type(basis).__name__}"
        hint = "; a result has a basis only at an optimal vertex, from crossover=True" if basis is None else ""
        raise InputError(f"write_basis takes a Problem, a Basis and then a path, and got {given} first{hint}")
    report, (m, n) = _report_on(path), (len(problem.row_lower), len(problem.c))
    if (len(basis.rows), len(basis.columns)) != (m, n):
        sizes = f"{len(basis.rows)} rows and {len(basis.columns)} columns"
        raise report.error(f"the basis has {sizes}, but the model has {m} and {n}")
    if (basic := np.count_nonzero(np.r_[basis.columns, basis.rows] == Basis.BASIC)) != m:
        raise report.error(f"the basis has {basic} basic rows and columns, but needs one for each of the {m} rows")
    text = "".join(_lines(problem, basis, report))
    with atomic_write(report.path) as file, compression.compressing(file, _suffixes(report.path)[1]) as stream:
        stream.write(text.encode())
    report.issue_warnings()


def _mps_names(problem: Problem, report: Report) -> tuple[list[str], list[str]]:
    from .mps_writer import _fits  # loads the MPS parser, for its keywords

    rows = writable(problem.row_names, len(problem.row_lower), "row", _fits, report)
    return rows, writable(problem.col_names, len(problem.c), "column", _fits, report)


def _lines(problem: Problem, basis: Basis, report: Report) -> Iterator[str]:
    rows, columns = _mps_names(problem, report)
    yield f"NAME          {title(problem.name, report)}".rstrip() + "\n"
    leaving = iter(np.flatnonzero(basis.rows != Basis.BASIC).tolist())
    for column, status in zip(columns, basis.columns.tolist(), strict=True):
        if status == Basis.BASIC:
            i = next(leaving)
            yield f" {'XU' if basis.rows[i] == Basis.UPPER else 'XL'} {column:8}  {rows[i]}\n"
        elif status == Basis.UPPER:
            yield f" UL {column:8}  {NO_ROW}\n"
    yield "ENDATA\n"


def read_basis(path: str | os.PathLike[str], problem: Problem) -> Basis:
    """Read an MPS basis file, or one of HiGHS, for this problem, to pass as `warm_start`.

    Rows that it does not name are basic, and such columns are at their lower bounds. A row or column that is put on
    an infinite bound goes to its other one, or to zero if it is free.
    """
    report = _report_on(path)
    if not isinstance(problem, Problem):
        raise InputError(f"read_basis takes a path and then a Problem, not {type(problem).__name__}")
    written_rows, written_columns = _mps_names(problem, Report(report.path))
    rows = _Statuses("row", row_names(problem), written_rows, Basis.BASIC, report)
    columns = _Statuses("column", column_names(problem), written_columns, Basis.LOWER, report)
    if is_highs_basis(report):
        for statuses, entries in zip((columns, rows), read_highs_basis(report), strict=True):
            statuses.put_all(entries)
    else:
        _read_exchanges(columns, rows, report)
    return Basis(columns.within(problem.lower, problem.upper), rows.within(problem.row_lower, problem.row_upper))


def _read_exchanges(columns: "_Statuses", rows: "_Statuses", report: Report) -> None:
    slacks: dict[int, int] = {}  # the statuses of Gurobi's, by their rows
    for number, code, names, fixed in _records(report):
        if code not in EXCHANGES and code not in PLACINGS:
            raise report.error(f"expected XU, XL, UL, LL or ENDATA, not {code!r:.80}: is this an MPS basis?", number)
        spaced = " " in fixed[0] or (code in EXCHANGES and " " in fixed[1])
        if spaced and fixed[0] in columns.places and (code in PLACINGS or fixed[1] in rows.places):
            names = fixed
        if len(names) < 1 + (code in EXCHANGES):
            raise report.error(f"{code} needs a column{' and then a row' if code in EXCHANGES else ''}", number)
        ranged = names[0].removeprefix(RANGE_COLUMN)
        if names[0] not in columns.places and ranged != names[0] and ranged in rows.places:
            slacks[rows.places[ranged]] = PLACINGS.get(code, Basis.BASIC)
        else:
            columns.put(names[0], PLACINGS.get(code, Basis.BASIC), number)
        if code in EXCHANGES:
            rows.put(names[1], EXCHANGES[code], number)
    if slacks:
        rows.take_slacks(slacks)


def _records(report: Report) -> Iterator[tuple[int, str, list[str], list[str]]]:
    """For each line between NAME, which may be missing, and ENDATA: its number, its code, and its names as free and
    as fixed format has them."""
    begun = False
    for number, match in matching_lines(RECORD, report):
        code = short_group(match, 1, number, report).upper()
        if code == "ENDATA":
            return
        if begun or code != "NAME":
            names = [name for group in (2, 3) if (name := short_group(match, group, number, report))]
            start = match.string[match.start() : match.start() + FIXED_BYTES]
            card = start.partition(b"\n")[0].decode(errors="ignore")
            yield number, code, names, [card[field].strip() for field in FIXED_FIELDS]
        begun = True
    raise report.error("there is no ENDATA: the file is cut short" if begun else "the file is empty")


def _is_made_up(entry: Entry) -> bool:
    return entry[1] is None or MADE_UP.fullmatch(entry[1]) is not None


class _Statuses:
    """Of the rows or of the columns, which a file may call by the model's names or by those that `write` gives."""

    def __init__(self, noun: str, own: tuple[str, ...], written: list[str], default: int, report: Report) -> None:
        self.places = {name: k for names in (own, written) for k, name in enumerate(names)}
        self._noun, self._report, self._statuses = noun, report, np.full(len(own), default, np.int8)
        self._lines: dict[int, int] = {}

    def put(self, name: str, status: int, line: int) -> None:
        if (k := self.places.get(name)) is None:
            raise self._report.error(f"the model has no {self._noun} {name!r:.80}", line)
        if (first := self._lines.setdefault(k, line)) != line:
            raise self._report.error(f"the {self._noun} {name!r:.80} already has a status, from line {first}", line)
        self._statuses[k] = status

    def put_all(self, entries: list[Entry]) -> None:
        """By their names if the model has them all. Otherwise they are those that HiGHS makes up, and places count."""
        if len(entries) != len(self._statuses):
            raise self._report.error(
                f"the basis has {len(entries)} {self._noun}s, but the model has {len(self._statuses)}"
            )
        if all(name in self.places for _, name, _ in entries) or not all(map(_is_made_up, entries)):
            for line, name, status in entries:
                self.put(name or "", status, line)
        else:
            self._statuses[:] = [status for _, _, status in entries]

    def take_slacks(self, slacks: dict[int, int]) -> None:
        """A slack on its upper bound puts an L or E row on its lower side. For a G row the simplex method turns it."""
        for row, status in slacks.items():
            if self._statuses[row] != Basis.BASIC:
                self._statuses[row] = {Basis.LOWER: Basis.UPPER, Basis.UPPER: Basis.LOWER}.get(status, Basis.BASIC)

    def within(self, lower: Floats, upper: Floats) -> NDArray[np.int8]:
        given, no_lower, no_upper = self._statuses, np.isinf(lower), np.isinf(upper)
        cases = [given == Basis.BASIC, no_lower & no_upper, no_lower, no_upper]
        return np.select(cases, [given, Basis.ZERO, Basis.UPPER, Basis.LOWER], given).astype(np.int8)
