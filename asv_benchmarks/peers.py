"""The solvers to compare. Each takes a minimization and returns a call that gives (x, y, z), or None if it fails.

Only the call is timed. It includes each solver's own set-up and presolve, but not the conversion to its input form.
The solvers in `WITH_CROSSOVER` also take `crossover`.
"""

from functools import partial

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip


def ippmm(p, tol, threads, crossover=False):
    data = (p.c, p.A, p.row_lower, p.row_upper, p.lower, p.upper, p.Q, p.offset)

    def call():
        result = ip.solve(ip.Problem(*data), tol=tol, threads=threads, crossover=crossover)
        return (result.x, result.y, result.z) if result.status == "optimal" else None

    return call


def highs(algorithm, p, tol, threads, crossover=False):
    import highspy

    model, A = highspy.HighsModel(), p.A
    fields = {"num_col_": A.shape[1], "num_row_": A.shape[0], "col_cost_": p.c, "offset_": p.offset}
    fields |= {"col_lower_": p.lower, "col_upper_": p.upper, "row_lower_": p.row_lower, "row_upper_": p.row_upper}
    _fill(model.lp_, fields)
    _fill(model.lp_.a_matrix_, {"start_": A.indptr, "index_": A.indices, "value_": A.data})
    if p.Q is not None:
        Q = sp.tril(p.Q, format="csc")
        _fill(model.hessian_, {"dim_": len(p.c), "start_": Q.indptr, "index_": Q.indices, "value_": Q.data})
    options = highspy.HighsOptions()
    _fill(options, {"output_flag": False, "solver": algorithm, "threads": threads})
    options.run_crossover = "on" if crossover else "off"
    options.ipm_optimality_tolerance = options.primal_feasibility_tolerance = options.dual_feasibility_tolerance = tol

    def call():
        solver = highspy.Highs()
        solver.passOptions(options)
        solver.passModel(model)
        solver.run()
        point = solver.getSolution()
        return tuple(map(np.array, (point.col_value, point.row_dual, point.col_dual))) if point.dual_valid else None

    return call


def clp(p, tol, threads):
    from cylp.cy import CyClpSimplex, CyCoinPackedMatrix

    if p.Q is not None:
        return lambda: None
    # CyLP infers the shape from the entries, so a stored zero marks the last row and column.
    triplets, last = p.A.tocoo(), np.array(p.A.shape) - 1
    i, j = (np.append(index, end).astype(np.int32) for index, end in zip(triplets.coords, last, strict=True))
    a, largest = np.append(triplets.data, 0.0), np.finfo(float).max
    data = [np.clip(part, -largest, largest) for part in (p.lower, p.upper, p.c, p.row_lower, p.row_upper)]

    def call():
        solver = CyClpSimplex()
        solver.loadProblem(CyCoinPackedMatrix(colOrdered=True, rowIndices=i, colIndices=j, elements=a), *data)
        _fill(solver, {"logLevel": 0, "primalTolerance": tol, "dualTolerance": tol})
        if solver.initialSolve() != "optimal":
            return None
        point = (solver.primalVariableSolution, solver.dualConstraintSolution, solver.dualVariableSolution)
        return tuple(map(np.array, point))

    return call


def piqp(p, tol, threads):
    import piqp

    rows, is_equation = p.A.tocsr(), p.row_lower == p.row_upper
    equations, ranges = np.flatnonzero(is_equation), np.flatnonzero(~is_equation)
    data = [_hessian(p), p.c, sp.csc_matrix(rows[equations]), p.row_upper[equations], sp.csc_matrix(rows[ranges])]
    data += [p.row_lower[ranges], p.row_upper[ranges], p.lower, p.upper]
    data = [part.copy() for part in data]  # PIQP refuses read-only arrays

    def call():
        solver = piqp.SparseSolver()
        _fill(solver.settings, {"eps_abs": tol, "eps_duality_gap_abs": tol})
        _fill(solver.settings, {"eps_rel": tol / 10, "eps_duality_gap_rel": tol / 10})
        solver.setup(*data)
        if solver.solve() != piqp.PIQP_SOLVED:
            return None
        point, order = solver.result, np.argsort(np.append(equations, ranges))
        return point.x.copy(), np.append(-point.y, point.z_l - point.z_u)[order], point.z_bl - point.z_bu

    return call


def clarabel(p, tol, threads):
    import clarabel

    lower, upper = np.append(p.row_lower, p.lower), np.append(p.row_upper, p.upper)
    # Each row of `pick` selects one side of a row or of a variable, signed so that it reads "at most".
    unit, fixed = sp.eye_array(len(lower), format="csr"), lower == upper
    has_upper, has_lower = np.isfinite(upper) & ~fixed, np.isfinite(lower) & ~fixed
    pick = sp.vstack([unit[fixed], unit[has_upper], -unit[has_lower]])
    matrix = sp.csc_matrix(pick @ sp.vstack([p.A, sp.eye_array(len(p.c))]))
    sides = np.concatenate([upper[fixed], upper[has_upper], -lower[has_lower]])
    cones = [clarabel.ZeroConeT(int(fixed.sum())), clarabel.NonnegativeConeT(len(sides) - int(fixed.sum()))]
    Q, settings = sp.triu(_hessian(p), format="csc"), clarabel.DefaultSettings()
    _fill(settings, {"verbose": False, "max_threads": threads, "tol_feas": tol, "tol_gap_abs": tol, "tol_gap_rel": tol})

    def call():
        point = clarabel.DefaultSolver(Q, p.c, matrix, sides, cones, settings).solve()
        if point.status != clarabel.SolverStatus.Solved:
            return None
        return np.array(point.x), *np.split(-(pick.T @ np.array(point.z)), [len(p.row_lower)])

    return call


def _fill(target, fields):
    for name, value in fields.items():
        setattr(target, name, value)


def _hessian(p):
    return sp.csc_matrix((len(p.c),) * 2 if p.Q is None else p.Q)


WITH_CROSSOVER = ("ippmm", "hipo", "ipx")
SOLVERS = {"ippmm": ippmm, "clp": clp, "piqp": piqp, "clarabel": clarabel}
SOLVERS |= {algorithm: partial(highs, algorithm) for algorithm in ("hipo", "ipx", "simplex")}
