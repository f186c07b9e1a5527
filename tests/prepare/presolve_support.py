"""Small models for the presolve tests, and a check of the whole round trip with PIQP as the solver."""

from types import SimpleNamespace

import numpy as np
import piqp
import scipy.sparse as sp

from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast.model import Csc, Model, Solution
from ippmm_fast.prepare.presolve import presolve

from ..conditions import assert_farkas, assert_ray, errors, primal_error, split

INF = np.inf


def frozen(values, dtype=float):
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def compress(matrix):
    matrix = sp.csc_array(matrix, dtype=float)
    matrix.sum_duplicates()
    return Csc(frozen(matrix.indptr, np.int32), frozen(matrix.indices, np.int32), frozen(matrix.data), matrix.shape[0])


def expand(matrix):
    return sp.csc_matrix((matrix.data, matrix.indices, matrix.indptr), (matrix.rows, matrix.columns), copy=True)


def build(c, A, row_lower, row_upper, lower=0.0, upper=INF, Q=None, offset=1.5):
    A = compress(A)
    sides = [frozen(np.broadcast_to(side, A.rows)) for side in (row_lower, row_upper)]
    bounds = [frozen(np.broadcast_to(bound, A.columns)) for bound in (lower, upper)]
    Q = None if Q is None or not np.any(Q) else compress(Q)
    return Model(frozen(c), A, *sides, *bounds, Q, offset)


def view(model):
    """The model as tests/conditions.py reads it."""
    matrices = {"A": expand(model.A), "Q": None if model.Q is None else expand(model.Q)}
    return SimpleNamespace(**model._asdict() | matrices, maximize=False)


def objective(p, x):
    return p.offset + p.c @ x + (0 if p.Q is None else x @ (p.Q @ x) / 2)


def interior_solution(p):
    """Like our own solver's answer, this one is not a vertex and has no exact zeros."""
    rows, columns = p.A.shape
    if columns == 0:
        return Solution(np.zeros(0), np.zeros(rows), np.zeros(0))
    equal, A = p.row_lower == p.row_upper, p.A.tocsr()
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-11
    Q = sp.csc_matrix((columns, columns)) if p.Q is None else p.Q
    equations = A[equal].tocsc(), p.row_lower[equal]
    solver.setup(Q, p.c, *equations, A[~equal].tocsc(), p.row_lower[~equal], p.row_upper[~equal], p.lower, p.upper)
    solver.solve()
    result, y = solver.result, np.zeros(rows)
    y[equal], y[~equal] = -result.y, result.z_l - result.z_u
    return Solution(result.x.copy(), y, result.z_bl - result.z_bu)


def changed(p, **fields):
    return SimpleNamespace(**vars(p) | fields)


def farkas_vector(p):
    """The multipliers of the model that minimizes the violation of the rows."""
    rows, columns = p.A.shape
    elastic = changed(
        p,
        c=np.r_[np.zeros(columns), np.ones(2 * rows)],
        A=sp.hstack([p.A, sp.eye(rows), -sp.eye(rows)]),
        lower=np.r_[p.lower, np.zeros(2 * rows)],
        upper=np.r_[p.upper, np.full(2 * rows, INF)],
        Q=None,
    )
    return split(interior_solution(elastic).y, p.row_lower, p.row_upper)[0]


def improving_ray(p):
    """The best direction within the unit box."""
    flat = sp.csc_matrix((0, len(p.c))) if p.Q is None else p.Q
    cone = changed(
        p,
        A=sp.vstack([p.A, flat]),
        row_lower=np.r_[np.where(np.isfinite(p.row_lower), 0, -INF), np.zeros(flat.shape[0])],
        row_upper=np.r_[np.where(np.isfinite(p.row_upper), 0, INF), np.zeros(flat.shape[0])],
        lower=np.where(np.isfinite(p.lower), 0.0, -1.0),
        upper=np.where(np.isfinite(p.upper), 0.0, 1.0),
        Q=None,
    )
    return np.clip(interior_solution(cone).x, cone.lower, cone.upper)


def reduce(model):
    presolved = presolve(model, Watch())
    reduced = presolved.model
    for matrix in filter(None, (reduced.A, reduced.Q)):
        assert expand(matrix).has_canonical_format
        assert matrix.data.all()
    assert np.all(reduced.lower <= reduced.upper)
    assert np.all(reduced.row_lower <= reduced.row_upper)
    return presolved


def shape(presolved):
    return presolved.model.A.rows, presolved.model.A.columns


def check_optimal(model):
    presolved = reduce(model)
    assert presolved.farkas is None
    assert presolved.ray is None
    original, reduced = view(model), view(presolved.model)
    inner = interior_solution(reduced)
    outer = presolved.restore(inner)
    assert max(errors(original, *outer)) <= 1e-8
    assert np.isclose(objective(original, outer.x), objective(reduced, inner.x), rtol=1e-8, atol=1e-8)
    return presolved


def check_infeasible(model):
    presolved = reduce(model)
    y = presolved.farkas
    if y is None:
        y = presolved.restore_farkas(farkas_vector(view(presolved.model)))
    assert_farkas(view(model), y)
    return presolved


def check_unbounded(model, x):
    """x is any feasible point."""
    presolved = reduce(model)
    d = presolved.ray
    if d is None:
        assert presolved.farkas is None
        reduced = view(presolved.model)
        d = presolved.restore_ray(improving_ray(reduced))
        feasible = interior_solution(changed(reduced, c=0 * reduced.c, Q=None))
        if primal_error(reduced, feasible.x) > 1e-6:  # without an objective, PIQP can run away
            feasible = interior_solution(changed(reduced, c=0 * reduced.c, Q=sp.eye(len(reduced.c), format="csc")))
        assert primal_error(view(model), presolved.restore(feasible).x) <= 1e-8
    assert_ray(view(model), np.array(x, dtype=float), d)
    return presolved
