"""The objective's constant in an LP file. Gurobi takes a bare number for a variable's name and GLPK refuses one, so
the constant is held as the cost of a variable that is fixed at 1."""

import re
from collections.abc import Sequence

import numpy as np

from .._kernels.text.lp import LpParser
from ..model import Flags
from .assembly import Table
from .names import unused
from .report import Report

# Gurobi's name for that variable, which it reads back as the constant.
CARRIER = "Constant"
# The writer gives a model's own columns the bound `= 1.0`, so this spelling is never one of them, in any release.
FIXING = "= 1"
# GLPK writes the constant only as a comment.
GLPK_START = b"\\* Problem: "
GLPK_CONSTANT = re.compile(rb"\n\\\* constant term = (-?\d+(?:\.\d+)?(?:e[-+]\d+)?) \*\\")


def carrier_name(columns: Sequence[str]) -> str:
    return unused(CARRIER, set(columns))


def find_carrier(
    text: bytes | bytearray, parsed: LpParser, columns: Sequence[str], fixed: Flags, from_gurobi: bool, report: Report
) -> int | None:
    """The column that only carries the constant, if there is one. It is the objective's last linear term, and
    among those that are `fixed` at 1."""
    if not parsed.costs.count:
        return None
    k = int(Table.of(parsed.costs).second[-1])
    name = columns[k]
    if not (name.startswith(CARRIER) and fixed[k]):
        return None
    if name != carrier_name([*columns[:k], *columns[k + 1 :]]):
        return None
    if not re.search(rf"\n[ \t]*{name}\s*=\s*1(?![\w.])".encode(), text):
        return None
    products = Table.of(parsed.products)
    uses = Table.of(parsed.matrix).second, products.first, products.second, Table.of(parsed.integers).first
    if not any(np.any(used == k) for used in uses):
        return k
    if from_gurobi:
        cause = f"{name!r} is fixed at 1, but Gurobi may have used one name for a variable and the objective's constant"
        report.warn(f"{cause}: rename the variable, or write MPS", parsed.columns.lines()[k])
    return None


def commented_constant(text: bytes | bytearray, report: Report) -> float:
    found = GLPK_CONSTANT.search(text) if text.startswith(GLPK_START) else None
    if not found:
        return 0.0
    cause = f"the objective gets the constant {found[1].decode()} from GLPK's comment; other readers ignore it"
    report.warn(cause, text.count(b"\n", 0, found.end()) + 1)
    return float(found[1])
