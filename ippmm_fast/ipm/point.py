"""The iterate, its residuals and two directions, in vectors that the compiled passes share."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.ipm import vectors
from .._kernels.ipm.sweep import Sweep
from .._kernels.krylov.kkt import Kkt
from ..model import Floats, Solution
from ..prepare.standard import StandardForm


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


class Direction(NamedTuple):
    slot: int  # where its vectors are in the table
    dx: Floats
    dy: Floats


class Step(NamedTuple):
    direction: Direction
    primal: float  # step lengths
    dual: float
    mu: float  # after those steps; only an estimate once directions have been blended
    target: float  # the mu that the direction aimed for
    error: float  # the residual of the linear system, as a multiple of what was asked


class Point:
    """`s` and `z` list the lower bounds, then the upper bounds. x need not lie within its bounds until the end."""

    def __init__(self, form: StandardForm, threads: int, noise: float = 0.0) -> None:
        self._noise = noise
        n, m, bounded = form.columns, form.rows, form.bounded
        self.form, self.bounds = form, bounded + form.boxed
        self.state = np.zeros(n + m + self.bounds)  # x, y and z, so that one copy saves an iterate
        self.x, self.y, self.z = self.state[:n], self.state[n : n + m], self.state[n + m :]
        self.rd, self.h, self.g, self.r1, self.zeta, Qx, dx, other_dx = np.zeros((8, n))
        self.rp, self.r2, self.eta, dy, other_dy = np.zeros((5, m))
        by_bound = np.zeros((7, self.bounds))
        self.s = by_bound[0]
        # The residual pass is done with A'y and A x before r1 and r2 are next written.
        self._products = (self.x, self.y, self.r2, self.r1, Qx)
        s, rb, inverse, ds, dz, other_ds, other_dz = zip(by_bound[:, :bounded], by_bound[:, bounded:], strict=True)
        first, second = vectors.DIRECTIONS
        table = {
            vectors.X: self.x,
            vectors.C: form.c,
            vectors.Q_DIAGONAL: form.q,
            vectors.QX: form.q if form.model.Q is None else Qx,
            vectors.ATY: self.r1,
            vectors.DUAL_RESIDUAL: self.rd,
            vectors.H: self.h,
            vectors.G: self.g,
            vectors.R1: self.r1,
            vectors.ZETA: self.zeta,
            vectors.UNIT: form.unit,
            vectors.Y: self.y,
            vectors.B: form.b,
            vectors.AX: self.r2,
            vectors.PRIMAL_RESIDUAL: self.rp,
            vectors.R2: self.r2,
            vectors.ETA: self.eta,
            vectors.ROW_SCALE: form.scaling.rows,
            first + vectors.DX: dx,
            first + vectors.DY: dy,
            second + vectors.DX: other_dx,
            second + vectors.DY: other_dy,
        }
        by_side = {
            vectors.BOUND: (form.lower, form.upper),
            vectors.S: s,
            vectors.Z: (self.z[:bounded], self.z[bounded:]),
            vectors.BOUND_RESIDUAL: rb,
            vectors.INVERSE_S: inverse,
            first + vectors.DS: ds,
            first + vectors.DZ: dz,
            second + vectors.DS: other_ds,
            second + vectors.DZ: other_dz,
        }
        for name, sides in by_side.items():
            table[name], table[name + 1] = sides
        self.run = Sweep(table, n, bounded, form.boxed, m, threads).run
        self.directions = Direction(first, dx, dy), Direction(second, other_dx, other_dy)
        self.kkt = Kkt(form.A, form.Q, self.g, self.h, threads)
        self.measures: Measures
        self.mu = self.primal_norm = self.dual_norm = 0.0

    def measure(self) -> None:
        """Bring the residuals and their measures up to date."""
        self.kkt.products(*self._products)
        self.measures = measures = Measures._make(self.run(vectors.residuals, self._noise))
        self.mu = measures.products / self.bounds if self.bounds else 0.0
        self.primal_norm, self.dual_norm = math.sqrt(measures.primal_square), math.sqrt(measures.dual_square)

    def set_weights(self, rho: float, delta: float) -> None:
        self.run(vectors.weights, rho)
        self.kkt.delta = delta

    def advance(self, direction: Direction, primal_step: float, dual_step: float) -> None:
        self.run(vectors.combine, -1, direction.slot, 1.0, primal_step, 1.0, dual_step)
        self.measure()

    def solution(self, state: Floats) -> Solution:
        """A saved `state` as a point of the model behind the standard form."""
        n, z = self.form.columns, state[self.form.columns + self.form.rows :]
        return self.form.restore(state[:n], state[n:], z[: self.form.bounded], z[self.form.bounded :])
