"""Reads the MATLAB layouts in which public collections keep LPs and QPs."""

import inspect
import io
import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..model import Floats
from ..problem import Problem
from .mat_structure import checked_content
from .report import Report

# The collections spell infinity as 1e20, with round-off.
INFINITE = 1e19
LAYOUTS = "expected P, q, A, l and u for a QP, or A, b, c, lo and hi for an LP"


def read_mat(data: bytes, report: Report) -> Problem:
    fields = _Fields(_load(checked_content(data, report), report), report)
    return _quadratic(fields) if "P" in fields.values else _linear(fields)


def _load(data: bytes, report: Report) -> dict[str, Any]:
    import scipy.io

    # SciPy 1.18 warns unless it is told the kind of sparse matrix, and 1.14 cannot be told.
    kind = {"spmatrix": True} if "spmatrix" in inspect.signature(scipy.io.loadmat).parameters else {}
    try:
        values = scipy.io.loadmat(io.BytesIO(data), simplify_cells=True, **kind)
    except MemoryError:
        raise
    except Exception as error:  # SciPy lets out whatever a damaged file happens to cause
        raise report.error(f"the MATLAB file is cut short or damaged ({error})") from error
    # The SuiteSparse Matrix Collection keeps A and b in `Problem`, and the rest in `Problem.aux`.
    for struct in ("Problem", "aux"):
        if isinstance(values.get(struct), dict):
            values |= values[struct]
    return values


class _Fields:
    """The variables of a file, checked as they are taken."""

    def __init__(self, values: dict[str, Any], report: Report) -> None:
        self.values, self.report = values, report

    def _numbers(self, name: str) -> Any:
        if name not in self.values:
            raise self.report.error(f"there is no variable {name!r}: {LAYOUTS}")
        value = self.values[name]
        if not sp.issparse(value):
            value = np.asarray(value) if np.isscalar(value) else value
        if not hasattr(value, "dtype") or value.dtype.kind not in "biuf" or value.ndim > 2:
            raise self.report.error(f"{name!r} is not a vector or matrix of real numbers")
        if sp.issparse(value) and value.format == "csc":
            try:
                value.check_format(full_check=True)
                if (np.diff(value.indptr) < 0).any():
                    raise ValueError("its column starts decrease")
            except ValueError as error:
                raise self.report.error(f"the sparse matrix {name!r} is damaged ({error})") from error
        return value

    def length(self, name: str) -> int:
        return math.prod(self._numbers(name).shape)

    def vector(self, name: str, size: int) -> Floats:
        value = self._numbers(name)
        if sum(extent > 1 for extent in value.shape) > 1 or math.prod(value.shape) != size:
            raise self.report.error(f"{name!r} has the shape {value.shape}, and should be a vector of {size}")
        return np.array(value.toarray() if sp.issparse(value) else value, dtype=np.float64).ravel()

    def bounds(self, name: str, size: int) -> Floats:
        values = self.vector(name, size)
        return np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)

    def matrix(self, name: str, rows: int, columns: int) -> sp.csc_array:
        value = self._numbers(name)
        if value.ndim < 2 and value.size == rows * columns:  # loading drops the axes of length one
            value = value.reshape(rows, columns)
        if value.shape != (rows, columns):
            raise self.report.error(f"{name!r} has the shape {value.shape}, and the vectors ask for {(rows, columns)}")
        return sp.csc_array(value, dtype=np.float64)

    def constant(self, name: str) -> float:
        return float(self.vector(name, 1)[0]) if name in self.values else 0.0


def _quadratic(fields: _Fields) -> Problem:
    """l <= Ax <= u. If the last rows of A are an identity, they carry the bounds of the variables."""
    n, rows = fields.length("q"), fields.length("l")
    A, m = fields.matrix("A", rows, n), rows - n
    c, high, low = fields.vector("q", n), fields.bounds("u", rows), fields.bounds("l", rows)
    Q, offset = fields.matrix("P", n, n), fields.constant("r")
    if m >= 0 and (A[m:] != sp.eye_array(n)).nnz == 0:
        return Problem(c, A[:m], low[:m], high[:m], low[m:], high[m:], Q, offset)
    return Problem(c, A, low, high, -np.inf, np.inf, Q, offset)


def _linear(fields: _Fields) -> Problem:
    """Ax = b with explicit slacks. The first slack of each row goes, and makes the row an inequality again."""
    m, n = fields.length("b"), fields.length("c")
    A = fields.matrix("A", m, n)
    c, b, lower, upper = fields.vector("c", n), fields.bounds("b", m), fields.bounds("lo", n), fields.bounds("hi", n)
    A.eliminate_zeros()
    slacks = np.flatnonzero((np.diff(A.indptr) == 1) & (c == 0) & (lower == 0) & (upper == np.inf))
    slacks = slacks[np.isfinite(A.data[A.indptr[slacks]])]
    rows, first = np.unique(A.indices[A.indptr[slacks]], return_index=True)
    slacks = slacks[first]
    added = A.data[A.indptr[slacks]] > 0
    row_lower, row_upper = b.copy(), b.copy()
    row_lower[rows[added]] = -np.inf
    row_upper[rows[~added]] = np.inf
    kept = np.delete(np.arange(len(c)), slacks)
    return Problem(c[kept], A[:, kept], row_lower, row_upper, lower[kept], upper[kept], offset=fields.constant("z0"))
