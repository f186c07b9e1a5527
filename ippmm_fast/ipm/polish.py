"""Moves an interior optimum of a QP onto its active set, so that complementarity is exact.

This is the proximal method of multipliers without the barrier. Each subproblem is piecewise quadratic, and Newton's
method solves it by correcting the active set. The proximal terms hold the point near the interior one wherever the
active set leaves x or the multipliers undetermined, so degenerate and singular models need no care of their own.

Bounds and rows are treated alike: `v` is x followed by Ax, and `w` is z followed by y.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from .._kernels.base.sparse import multiply, multiply_transposed
from .._kernels.krylov.kkt import Kkt
from ..check.measures import measure
from ..model import Csc, Floats, Model, Solution
from ..newton import Accuracy, System
from ..newton.direct import DirectNewton
from ..newton.formulation import FormulationSearch
from ..newton.reduced import Formulation
from ..prepare.scale import Scaling, choose_scaling
from ..runtime.context import Context

# Guesses at the size of w over that of v, tried in turn. Scaling evens out the matrix, and may leave these far apart.
UNITS = (1.0, 1e-4, 1e3)
MOST_FACTORIZATIONS = 50  # for each guess. Most models need one, and a guess that needs more than this is a bad one
MOST_SUBPROBLEMS = 30  # for each guess. One that keeps the active set and the weight costs only a solve
FIRST_WEIGHT = 1e-4  # of the proximal terms. With less, a wrong active set throws the point too far to recover
LEAST_WEIGHT = 1e-14  # below which it is lost in the factor's round-off
SHRINK = 0.03  # the weight shrinks by this whenever a subproblem has left more than this share of the error
SOLVE_ACCURACY = 1e-9  # relative to the residual, so that two solves reach round-off
ROUND_OFF = 1e-14  # errors that are not worth another subproblem
ON_BOUND = 1e-9  # a row's activity is a sum, and counts as on its bound within this share of its terms
ABSENT = 1e-30  # the penalty on an inactive side, which the normal equations divide by


def polish(model: Model, solution: Solution, tol: float, context: Context) -> Solution | None:
    """A point that is optimal to `tol`, and on every bound that has a multiplier.

    None if none is found, or if the factor does not fit in memory. Raises LimitReached when the watch does.
    """
    scaling = rows, columns, cost = choose_scaling(model)
    scaled = scaling.apply(model)
    A, Q, curvature = _with_slacks(scaled)
    formulation = FormulationSearch(A, Q, context).finish()
    if formulation is None or not context.budget.fits(formulation.bytes(A)):
        return None
    equations = _Equations(A, Q, curvature, formulation, context)
    x, w = solution.x / columns, cost * np.concatenate([solution.z * columns, solution.y / rows])
    with np.errstate(all="ignore"):
        for unit in UNITS:
            equations.allowance = MOST_FACTORIZATIONS
            point = _converge(model, scaling, _Search(scaled, x, w, unit, equations), tol, context)
            if point is not None:
                return point
    return None


def _converge(model: Model, scaling: Scaling, search: "_Search", tol: float, context: Context) -> Solution | None:
    """Once a point will do, this goes on only while the errors fall fast."""
    best, least, previous, weight = None, np.inf, np.inf, FIRST_WEIGHT
    for _ in range(MOST_SUBPROBLEMS):
        context.watch.check()
        if not search.advance(weight):
            break
        point = _on_active_set(model, scaling, search.x, search.w)
        shortfall, miss = measure(model, point).shortfall, _row_miss(model, point)
        error = max(shortfall, miss)
        slow = error > SHRINK * previous
        settled = best is not None and slow
        if shortfall <= tol and miss <= ON_BOUND and error < least:
            best, least = point, error
        if settled or least <= ROUND_OFF:
            break
        if slow:
            weight = max(SHRINK * weight, LEAST_WEIGHT)
        previous = error
    return best


def _on_active_set(model: Model, scaling: Scaling, x: Floats, w: Floats) -> Solution:
    """In the model's own units, with each column exactly on a bound that has a multiplier or is a hair away."""
    side, y = w[: len(x)], w[len(x) :] * scaling.rows / scaling.cost
    hair = ROUND_OFF * min(np.abs(x).max(initial=0.0), 1.0) * scaling.columns
    x = x * scaling.columns
    reached = [side > 0, side < 0, x <= model.lower + hair, x >= model.upper - hair]
    x = np.select(reached, [model.lower, model.upper] * 2, x)
    z = model.c + _curved(model, x) - multiply_transposed(model.A, y)
    return Solution(x, y, np.where(x == np.where(z > 0, model.lower, model.upper), z, 0.0))


def _row_miss(model: Model, point: Solution) -> float:
    """How far the rows that have a multiplier are from their bounds, each beside its own terms."""
    miss = multiply(model.A, point.x) - np.where(point.y > 0, model.row_lower, model.row_upper)
    return float(np.max(np.abs(miss) / (1 + multiply(model.A, point.x, True)), initial=0.0, where=point.y != 0))


def _curved(model: Model, x: Floats) -> Floats:
    return np.zeros(len(x)) if model.Q is None else multiply(model.Q, x)


def _with_slacks(model: Model) -> tuple[Csc, Csc | None, Floats]:
    """[A, -I], and the Hessian over its columns: off the diagonal, and on it."""
    A, Q, m, n = model.A, model.Q, model.A.rows, len(model.c)
    slacks = np.arange(m, dtype=np.int32)
    starts = np.concatenate([A.indptr, A.indptr[-1] + 1 + slacks])
    wide = Csc(starts, np.concatenate([A.indices, slacks]), np.concatenate([A.data, -np.ones(m)]), m)
    diagonal = np.zeros(n + m)
    if Q is None:
        return wide, None, diagonal
    column = np.repeat(np.arange(n), np.diff(Q.indptr))
    off = Q.indices != column
    diagonal[column[~off]] = Q.data[~off]
    starts = np.searchsorted(column[off], np.arange(n + m + 1)).astype(np.int32)
    return wide, Csc(starts, Q.indices[off], Q.data[off], n + m) if off.any() else None, diagonal


class _Equations:
    """The Newton system of an active set. Each row has a slack column, so that a set changes only the diagonal."""

    def __init__(self, A: Csc, Q: Csc | None, curvature: Floats, formulation: Formulation, context: Context) -> None:
        self._curvature, self._g, self._h = curvature, np.zeros(A.columns), np.zeros(A.columns)
        kkt = Kkt(A, Q, self._g, self._h, context.threads)
        kkt.delta = 0.0
        self._newton = DirectNewton(System(A, Q, kkt, self._g), formulation, context)
        self.allowance = 0  # of factorizations

    def factorize(self, diagonal: Floats) -> bool:
        """Get ready to solve with `diagonal` added to Q. False when that fails, or the allowance is spent."""
        h = self._curvature + diagonal
        if np.array_equal(h, self._h):
            return True
        if not self.allowance:
            return False
        self.allowance -= 1
        self._h[:], self._g[:] = h, 1 / h
        try:
            self._newton.update(0.0)
        except FloatingPointError:
            self._h.fill(0.0)
            return False
        return True

    def solve(self, dual: Floats, primal: Floats) -> Floats:
        """The change in v that removes these residuals of the columns and the rows."""
        dv, dy = np.zeros(len(self._h)), np.zeros(len(primal))
        allowed = SOLVE_ACCURACY * max(float(np.linalg.norm(dual)), float(np.linalg.norm(primal)), ABSENT)
        self._newton.solve(np.concatenate([dual, dy]), primal, dv, dy, Accuracy(allowed, allowed), None)
        return dv


class _Subproblem(NamedTuple):
    """Minimize over the move dv = (dx, A dx) from the centre, whose multipliers are w:

    gradient'dx + dx'(Q + rho I)dx / 2 + sigma / 2 * distance(dv - w / sigma, [below, above])^2.

    Working with moves keeps the round-off in v, which sigma would magnify, out of the multipliers.
    """

    model: Model
    gradient: Floats
    w: Floats
    below: Floats
    above: Floats
    rho: float
    sigma: float

    def multipliers(self, dv: Floats) -> Floats:
        return np.clip(0.0, self.w + self.sigma * (self.below - dv), self.w + self.sigma * (self.above - dv))

    def sides(self, w: Floats) -> Floats:
        """1 for an active lower side or an equality, -1 for an active upper side, and 0 for neither."""
        return np.where(self.below == self.above, 1.0, np.sign(w))

    def minimum_on(self, sides: Floats, equations: _Equations) -> Floats | None:
        """The move that would be best if these were the active sides."""
        model, n, active = self.model, len(self.gradient), sides != 0
        diagonal = np.where(active, self.sigma, ABSENT)
        diagonal[:n] += self.rho
        if not equations.factorize(diagonal):
            return None
        dv, w = np.where(sides > 0, self.below, np.where(sides < 0, self.above, 0.0)), self.w * active
        dual = self.gradient + self._bent(dv[:n]) - multiply_transposed(model.A, w[n:]) - w[:n]
        dv += equations.solve(dual, dv[n:] - multiply(model.A, dv[:n]))
        dv[n:] = np.where(active[n:], dv[n:], multiply(model.A, dv[:n]))
        return dv

    def minimum_between(self, start: Floats, end: Floats) -> Floats:
        """The derivative along the segment is increasing, and linear between the places where a side changes."""
        n, d = len(self.gradient), end - start
        bent = self._bent(d[:n])
        slope, curvature = self.gradient @ d[:n] + bent @ start[:n], bent @ d[:n]

        def derivative(t: float) -> float:
            return float(slope + t * curvature - self.multipliers(start + t * d) @ d)

        shifted = start - self.w / self.sigma
        kinks = np.concatenate([(self.below - shifted) / d, (self.above - shifted) / d])
        kinks = np.concatenate([[0.0], np.sort(kinks[(kinks > 0) & (kinks < 1)]), [1.0]])
        k = bisect_left(kinks, 0.0, 1, key=derivative)
        if k == len(kinks):
            return end
        a, b = kinks[k - 1], kinks[k]
        at_a, at_b = derivative(a), derivative(b)
        return start + (a + (b - a) * at_a / (at_a - at_b) if at_a < 0 <= at_b else b) * d

    def _bent(self, dx: Floats) -> Floats:
        return self.rho * dx + _curved(self.model, dx)


class _Search:
    """The proximal centre. `w` is zero on every side that is taken for inactive."""

    def __init__(self, model: Model, x: Floats, w: Floats, unit: float, equations: _Equations) -> None:
        self._model, self._unit, self._equations = model, unit, equations
        self._lower = np.concatenate([model.lower, model.row_lower])
        self._upper = np.concatenate([model.upper, model.row_upper])
        self.x = x
        below, above = self._room()
        self.w = np.where((below == above) | (np.abs(w) > unit * np.where(w > 0, -below, above)), w, 0.0)

    def advance(self, weight: float) -> bool:
        """Move the centre to the minimum of its subproblem. False if that is not found."""
        model, unit = self._model, self._unit
        gradient = model.c + _curved(model, self.x)
        subproblem = _Subproblem(model, gradient, self.w, *self._room(), unit * weight, unit / weight)
        sides, dv = subproblem.sides(self.w), None
        while (target := subproblem.minimum_on(sides, self._equations)) is not None:
            if dv is None or np.array_equal(subproblem.sides(subproblem.multipliers(target)), sides):
                dv = target
            else:
                dv = subproblem.minimum_between(dv, target)
            w = subproblem.multipliers(dv)
            if not np.isfinite(w).all():
                break
            if np.array_equal(sides, sides := subproblem.sides(w)):
                self.x, self.w = self.x + dv[: len(self.x)], w
                return True
        return False

    def _room(self) -> tuple[Floats, Floats]:
        v = np.concatenate([self.x, multiply(self._model.A, self.x)])
        return self._lower - v, self._upper - v
