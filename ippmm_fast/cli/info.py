"""`ippmm info`."""

import json
import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..api.solver import Solver
from ..check.ranges import TITLES, ranges_of, scaling_advice
from ..errors import InputError, ModelWarning
from ..model import Floats
from ..problem import Problem, column_names, row_names
from .outcome import printable, shown_warnings
from .source import read_model

# A line is dense when it has this many times the average count, and enough entries to matter in a factor.
DENSE_RATIO, DENSE_LEAST = 10, 40
LISTED = 5  # dense lines named in the text


def run(arguments: Namespace) -> int:
    with shown_warnings(arguments.file) as notes:
        problem = read_model(arguments.file, arguments.relax_integers)
        facts = {"file": arguments.file, **_describe(problem)}
        for name, extremes in facts["ranges"].items():
            if extremes and (advice := scaling_advice(name, *extremes)):
                warnings.warn(f"{TITLES[name]}: {advice}", ModelWarning, stacklevel=1)
        facts["analysis"] = _analysis(problem)
    print(json.dumps(facts | {"warnings": notes}) if arguments.json else _text(facts))
    return 0


def _describe(problem: Problem) -> dict[str, Any]:
    A, Q = problem.A, problem.Q
    rows, columns = A.shape
    return {
        "name": problem.name,
        "maximize": problem.maximize,
        "rows": rows,
        "columns": columns,
        "nonzeros": A.nnz,
        "quadratic_nonzeros": 0 if Q is None else Q.nnz,
        "row_kinds": _kinds(problem.row_lower, problem.row_upper, "equality", "ranged"),
        "column_kinds": _kinds(problem.lower, problem.upper, "fixed", "boxed"),
        "ranges": ranges_of(problem._minimization()),
        "dense_rows": _dense(np.bincount(A.indices, minlength=rows), row_names(problem)),
        "dense_columns": _dense(np.diff(A.indptr), column_names(problem)),
    }


def _kinds(lower: Floats, upper: Floats, equal: str, two_sided: str) -> dict[str, int]:
    sides = np.isfinite(lower).astype(int) + np.isfinite(upper)
    members = {
        equal: lower == upper,
        "one_sided": sides == 1,
        two_sided: (sides == 2) & (lower < upper),
        "free": sides == 0,
        "crossing": lower > upper,
    }
    return {kind: int(mask.sum()) for kind, mask in members.items()}


def _dense(counts: NDArray[Any], names: tuple[str, ...]) -> list[dict[str, Any]]:
    dense = np.flatnonzero(counts >= max(DENSE_LEAST, DENSE_RATIO * counts.sum() / max(len(counts), 1)))
    return [{"name": names[k], "nonzeros": int(counts[k])} for k in dense[np.argsort(-counts[dense], kind="stable")]]


def _analysis(problem: Problem) -> dict[str, Any] | None:
    try:
        return Solver(problem).analyze()._asdict()
    except InputError as error:
        warnings.warn(f"the solver refuses this model: {error}", ModelWarning, stacklevel=1)
        return None


def _text(facts: dict[str, Any]) -> str:
    quadratic = facts["quadratic_nonzeros"]
    kind = f"{'maximize' if facts['maximize'] else 'minimize'} {'QP' if quadratic else 'LP'}"
    lines = {
        "model": f"{facts['name'] or facts['file']}, {kind}",
        "rows": _counted(facts["rows"], facts["row_kinds"]),
        "columns": _counted(facts["columns"], facts["column_kinds"]),
        "nonzeros": f"{facts['nonzeros']:,} in A" + (f", {quadratic:,} in Q" if quadratic else ""),
        **{TITLES[name]: f"{r[0]:.3g} to {r[1]:.3g} in size" for name, r in facts["ranges"].items() if r},
        "dense rows": _listed(facts["dense_rows"]),
        "dense columns": _listed(facts["dense_columns"]),
    }
    if analysis := facts["analysis"]:
        lines["after presolve"] = "{rows:,} rows, {columns:,} columns, {nonzeros:,} nonzeros".format(**analysis)
        if entries := analysis["factor_nonzeros"]:
            size = f"{entries:,} nonzeros ({entries * np.float64().itemsize / 1e6:,.1f} MB)"
            lines["exact factor"] = f"{size}, {analysis['factor_flops']:.2g} flops"
            lines["system, ordering"] = f"{analysis['system']}, {analysis['ordering']}"
    return "\n".join(printable(f"{title:<18}{text}") for title, text in lines.items())


def _counted(total: int, kinds: dict[str, int]) -> str:
    parts = ", ".join(f"{count:,} {kind.replace('_', '-')}" for kind, count in kinds.items() if count)
    return f"{total:,} ({parts})" if parts else "0"


def _listed(dense: list[dict[str, Any]]) -> str:
    shown = ", ".join(f"{line['name']} ({line['nonzeros']:,})" for line in dense[:LISTED])
    return (f"{shown} and {len(dense) - LISTED:,} more" if len(dense) > LISTED else shown) or "none"
