"""Chooses a file's format, and hands the file to its reader or writer.

Those are imported when first used, because a run needs few of them, and some need scipy.sparse.
"""

import contextlib
import itertools
import os
import re
from collections.abc import Generator

from ..errors import InputError
from ..problem import Problem
from ..support.atomic import atomic_write
from . import compression
from .encoding import to_text
from .report import Report

FORMATS = {".mps": "mps", ".qps": "mps", ".lp": "lp", ".mat": "mat"}
# An LP file begins with a comment or its sense. That decides only for a file whose name says nothing.
LP_START = re.compile(rb"\s*+(\\|(min|max)(imi[sz]e|imum)?\b)", re.IGNORECASE)
# Lines that are encoded and written at once.
BATCH_LINES = 4096


def is_model_file(path: str | os.PathLike[str]) -> bool:
    """Whether the name ends like that of a model, compressed or not."""
    return _suffixes(os.fspath(path))[0] in FORMATS


def read(path: str | os.PathLike[str], relax_integers: bool = False) -> Problem:
    """Read an MPS, QPS, CPLEX LP or MATLAB file, plain or compressed with gzip, bzip2 or xz.

    Integer variables are refused, unless `relax_integers` makes them continuous. A file that cannot be read, or not
    as exactly one model, raises InputError; a convention that other readers may not share gives a ModelWarning.
    """
    report = _report_on(path)
    problem = _read(compression.read_chunks(report), report, relax_integers)
    report.issue_warnings()
    return problem


def read_standard_input(relax_integers: bool) -> Problem:
    """As `read`, with the format told by the content alone."""
    report = Report("<stdin>")
    problem = _read(compression.standard_input_chunks(report), report, relax_integers)
    report.issue_warnings()
    return problem


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write free MPS (.mps, .qps) or CPLEX LP (.lp), compressed if .gz, .bz2 or .xz follows.

    The file is replaced only once it is whole. Names that the format cannot hold are replaced, with a ModelWarning.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"write takes a Problem and then a path, and got {type(problem).__name__} first")
    report = _report_on(path)
    suffix, packing = _suffixes(report.path)
    if FORMATS.get(suffix) == "mps":
        from .mps_writer import mps_lines

        lines = mps_lines(problem, report)
    elif FORMATS.get(suffix) == "lp":
        from .lp_writer import lp_lines

        lines = lp_lines(problem, report)
    else:
        raise report.error("the name must end in .mps, .qps or .lp, with .gz, .bz2 or .xz after it for compression")
    with atomic_write(report.path) as file, compression.compressing(file, packing) as stream:
        while batch := "".join(itertools.islice(lines, BATCH_LINES)):
            stream.write(batch.encode())
    report.issue_warnings()


def _report_on(path: str | os.PathLike[str]) -> Report:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path must be a str or a PathLike, not {type(path).__name__}")
    name = os.fsdecode(path)
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not a file name")
    return Report(name)


def _suffixes(path: str) -> tuple[str, str]:
    """The format's suffix and the compression's, in lower case."""
    stem, last = os.path.splitext(path.lower())
    return (os.path.splitext(stem)[1], last) if last in compression.SUFFIXES else (last, "")


def _read(chunks: Generator[bytes, None, None], report: Report, relax_integers: bool) -> Problem:
    try:
        return _parse(chunks, report, relax_integers)
    except InputError as error:
        if str(error).startswith(report.path):
            raise
        raise report.error(str(error)) from error  # from Problem, which knows of no file


def _parse(chunks: Generator[bytes, None, None], report: Report, relax_integers: bool) -> Problem:
    kind = FORMATS.get(_suffixes(report.path)[0])
    with contextlib.closing(chunks):
        head = next(chunks, b"")
        if kind == "mat" or (kind is None and head.startswith(b"MATLAB ")):
            from .mat import read_mat

            return read_mat(b"".join([head, *chunks]), report)
        text = to_text(head, chunks, report)
    if not re.search(rb"\S", text):
        raise report.error("the file is empty")
    if kind == "lp" or (kind is None and LP_START.match(text)):
        from .lp import read_lp

        return read_lp(text, relax_integers, report)
    from .mps import read_mps

    return read_mps(text, relax_integers, report)
