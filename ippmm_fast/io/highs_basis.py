"""HiGHS's own basis files. Version 1 lists the statuses in order, and version 2 gives each a name."""

import re

from ..result import Basis
from .encoding import matching_lines, short_group
from .report import Report

WORD = re.compile(rb"\S+")
TITLES = ("HiGHS", "HiGHS_basis_file")
TITLE = re.compile(rb"\A\s*+HiGHS(?:_basis_file)?\s")
STATUSES = {"0": Basis.LOWER, "1": Basis.BASIC, "2": Basis.UPPER, "3": Basis.ZERO, "4": Basis.LOWER}

Entry = tuple[int, str | None, int]  # its line, its name and its status


def is_highs_basis(report: Report) -> bool:
    return next(matching_lines(TITLE, report), None) is not None


def read_highs_basis(report: Report) -> tuple[list[Entry], list[Entry]]:
    """The columns and the rows."""
    words = ((line, short_group(match, 0, line, report)) for line, match in matching_lines(WORD, report))

    def take(*allowed: str) -> tuple[int, str]:
        line, word = next(words, (0, ""))
        if not word:
            raise report.error("the file is cut short")
        if allowed and word not in allowed:
            raise report.error(f"expected {' or '.join(allowed)} in a HiGHS basis, not {word!r:.80}", line)
        return line, word

    def section(title: str) -> list[Entry]:
        take("#")
        take(title)
        line, count = take()
        if not (count.isascii() and count.isdigit()):
            raise report.error(f"expected the number of {title.lower()}, not {count!r:.80}", line)
        entries = []
        for _ in range(int(count)):
            name = take()[1] if has_names else None
            line, code = take(*STATUSES)
            entries.append((line, name, STATUSES[code]))
        return entries

    take(*TITLES)
    has_names = take("v1", "v2")[1] == "v2"
    if take("Valid", "None")[1] == "None":
        raise report.error("HiGHS had no basis when it wrote this file")
    return section("Columns"), section("Rows")
