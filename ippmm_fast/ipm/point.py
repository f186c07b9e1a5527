"""The iterate, its residuals and two directions, in vectors that the compiled passes share."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.base.shortcuts import carve
from .._kernels.base.spread import claim_pages
from .._kernels.ipm import vectors
from .._kernels.ipm.sweep import Sweep
from .._kernels.krylov.kkt import Kkt
from ..model import Floats, Solution
from ..newton import Products
from ..prepare.standard import StandardForm
from ..support.zeros import lazy_zeros

_CHANGES = [slot + part + side for slot in vectors.DIRECTIONS for part in (vectors.DS, vectors.DZ) for side in (0, 1)]


class Measures(NamedTuple):
    """Sums and largest entries at an iterate. Those named model_* are in the units of the model before scaling."""

    products: float  # s'z
    linear: float  # c'x
    quadratic: float  # x'Qx
    support: float  # b'y and the bounds' share of the dual objective
    primal_square: float
    dual_square: float
    drift: float  # y'(b - Ax): how far the primal residual moves the objective
    dual_drift: float  # the same for the dual residual
    x_square: float
    primal: float
    dual: float
    x: float
    y: float
    Qx: float
    model_rows: float
    model_bounds: float
    model_dual: float
    model_x: float
    model_Ax: float
    model_Qx: float


class Sizes(NamedTuple):
    """Typical magnitudes of x and z, which give rho, delta and C_E their units."""

    primal: float
    dual: float


class Direction(NamedTuple):
    slot: int  # where its vectors are in the table
    dx: Floats
    dy: Floats


class Leeway(NamedTuple):
    """How far below zero a step may take a slack and a multiplier."""

    primal: float = 0.0
    dual: float = 0.0


class Step(NamedTuple):
    direction: Direction
    primal: float  # step lengths
    dual: float
    mu: float  # after those steps; only an estimate once directions have been blended
    target: float  # the mu that the direction aimed for
    error: float  # the residual of the linear system, as a multiple of what was asked
    leeway: Leeway = Leeway()


class Iterate(NamedTuple):
    """All that the iterations need to go on from a point of their own."""

    state: Floats
    s: Floats
    sizes: Sizes
    first_mu: float


class Point:
    """`s` and `z` list the lower bounds, then the upper bounds. x need not lie within its bounds until the end."""

    def __init__(self, form: StandardForm, threads: int) -> None:
        n, m, bounded = form.columns, form.rows, form.bounded
        self.form, self.bounds = form, bounded + form.boxed
        self.state = np.zeros(n + m + self.bounds)  # x, y and z, so that one copy saves an iterate
        self.x, self.y, self.z = carve(self.state, (n, m, self.bounds))
        self.zeta, self.eta, Qx = carve(lazy_zeros(2 * n + m), (n, m, n))  # most solves write none of them
        sides = bounded, form.boxed
        self._work = work = np.zeros(5 * n + 3 * m + 6 * self.bounds)
        dx, dy, other_dx, other_dy, changes, self.g, self.h, self.s, rb, self.rd, self.rp = carve(
            work, (n, m, n, m, 4 * self.bounds, n, n, self.bounds, self.bounds, n, m)
        )
        # A step writes all that precedes s anew. `scratch` is free while it factors, and `idle` once it is taken.
        end = 2 * (n + m) + len(changes)  # of the directions
        self.scratch, self.idle = work[:end], work[end - len(changes) : end + 2 * n]
        self._products = (self.x, self.y, self.rp, self.rd, Qx)
        first, second = vectors.DIRECTIONS
        table = {
            vectors.X: self.x,
            vectors.C: form.c,
            vectors.Q_DIAGONAL: form.q,
            vectors.QX: form.q if form.model.Q is None else Qx,
            vectors.DUAL_RESIDUAL: self.rd,
            vectors.H: self.h,
            vectors.G: self.g,
            vectors.ZETA: self.zeta,
            vectors.UNIT: form.unit,
            vectors.Y: self.y,
            vectors.B: form.b,
            vectors.PRIMAL_RESIDUAL: self.rp,
            vectors.ETA: self.eta,
            vectors.ROW_SCALE: form.row_scale,
            first + vectors.DX: dx,
            first + vectors.DY: dy,
            second + vectors.DX: other_dx,
            second + vectors.DY: other_dy,
        }
        table[vectors.BOUND], table[vectors.BOUND + 1] = form.lower, form.upper
        table[vectors.Z], table[vectors.Z + 1] = carve(self.z, sides)
        table[vectors.S], table[vectors.S + 1] = carve(self.s, sides)
        table[vectors.BOUND_RESIDUAL], table[vectors.BOUND_RESIDUAL + 1] = carve(rb, sides)
        table.update(zip(_CHANGES, carve(changes, sides * 4), strict=True))
        self.run = Sweep(table, n, bounded, form.boxed, m, threads).run
        self.directions = Direction(first, dx, dy), Direction(second, other_dx, other_dy)
        self.kkt, self.threads = Kkt(form.A, form.Q, self.g, self.h, threads), threads
        self.products: Products = self.kkt.products
        self.measures: Measures
        self.sizes: Sizes  # as the starting point finds them
        self.first_mu = 0.0  # zero until there is an iterate
        self.mu = self.primal_norm = self.dual_norm = 0.0

    def claim_pages(self) -> None:
        for vector in (self.state, self._work):
            claim_pages(vector, self.threads)

    def measure(self) -> None:
        """Bring the residuals and their measures up to date."""
        self.products(*self._products)
        self.measures = measures = Measures._make(self.run(vectors.residuals))
        self.mu = measures.products / self.bounds if self.bounds else 0.0
        self.primal_norm, self.dual_norm = math.sqrt(measures.primal_square), math.sqrt(measures.dual_square)

    def set_weights(self, rho: float, delta: float) -> None:
        self.run(vectors.weights, rho)
        self.kkt.delta = delta

    def advance(self, step: Step) -> None:
        if step.leeway.primal:
            mu = self.mu + (step.primal + step.dual) / 2 * (step.target - self.mu)
            self.run(vectors.relaxed_step, step.direction.slot, step.primal, step.dual, mu, *step.leeway)
        else:
            self.run(vectors.combine, -1, step.direction.slot, 1.0, step.primal, 1.0, step.dual)
        self.measure()

    @property
    def is_interior(self) -> bool:
        return bool(self.first_mu > 0 and np.isfinite(self.state).all() and (self.s > 0).all() and (self.z > 0).all())

    def saved(self) -> Iterate | None:
        return Iterate(self.state.copy(), self.s.copy(), self.sizes, self.first_mu) if self.is_interior else None

    def resume(self, iterate: Iterate) -> None:
        self.state[:], self.s[:], self.sizes, self.first_mu = iterate
        self.measure()

    def return_to(self, state: Floats) -> None:
        """To a saved `state`, with the slacks that its x has. They may be zero."""
        form, s = self.form, self.s
        self.state[:] = state
        np.subtract(self.x[: form.bounded], form.lower[: form.bounded], out=s[: form.bounded])
        np.subtract(form.upper, self.x[: form.boxed], out=s[form.bounded :])
        np.maximum(s, 0.0, out=s)

    def solution(self, state: Floats) -> Solution:
        """A saved `state` as a point of the model behind the standard form."""
        form = self.form
        return form.restore(*carve(state, (form.columns, form.rows, form.bounded, form.boxed)))
