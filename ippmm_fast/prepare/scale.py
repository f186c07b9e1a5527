"""Row, column and cost scale factors. All are powers of two, so scaling loses no bits."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .._kernels.base.shortcuts import carve
from .._kernels.prepare import scaling
from .._kernels.prepare.units import fit_units
from ..model import Csc, Floats, Model

RUIZ_PASSES = 8
TOLERABLE_MISFIT = 2.5  # binary digits by which the mean datum misses its level
CONVINCING_FIT = 0.45  # fitted units are used when they leave this share of the misfit
FIT_SWEEPS = 20
WELL_SCALED = (0.1, 10.0)  # the paper leaves a matrix alone when its entries lie in between


class Scaling(NamedTuple):
    """The scaled matrix is diag(rows) A diag(columns), and the objective is multiplied by `cost`."""

    rows: Floats
    columns: Floats
    cost: float

    def apply(self, model: Model) -> Model:
        rows, columns, cost = self
        return Model(
            cost * columns * model.c,
            _scaled(model.A, rows, columns),
            rows * model.row_lower,
            rows * model.row_upper,
            model.lower / columns,
            model.upper / columns,
            None if model.Q is None else _scaled(model.Q, cost * columns, columns),
            cost * model.offset,
        )

    def for_costs_of(self, model: Model) -> "Scaling":
        return self._replace(cost=_cost_scale(model, self.columns))


class Scaler(Protocol):
    def __call__(self, model: Model, *, threads: int) -> Scaling: ...


def _scaled(matrix: Csc, rows: Floats, columns: Floats) -> Csc:
    return matrix._replace(data=matrix.data * rows[matrix.indices] * np.repeat(columns, np.diff(matrix.indptr)))


def choose_scaling(model: Model, fit: bool | None = None, *, threads: int = 1) -> Scaling:
    """`fit` says whether to fit the units first. None does so when they look arbitrary."""
    scales = np.empty(model.A.rows + len(model.c))
    scales.fill(1.0)
    plain = _equilibrate(model, scales, threads)
    if fit is False:
        return plain
    # Ruiz's passes stop at the first equilibrium that they meet, which is a poor one if the units were arbitrary.
    fitted = scales.copy()
    tolerable = 0.0 if fit else TOLERABLE_MISFIT
    rows, columns = carve(fitted, (model.A.rows, len(model.c)))
    before, after = fit_units(model, rows, columns, tolerable, FIT_SWEEPS)
    return _equilibrate(model, fitted, threads) if fit or after < CONVINCING_FIT * before else plain


def _equilibrate(model: Model, scales: Floats, threads: int) -> Scaling:
    """Ruiz's passes from these factors, of the rows and then the columns, in place."""
    rows, columns = carve(scales, (model.A.rows, len(model.c)))
    hessian_scale = 1.0 if model.Q is None else _cost_scale(model, columns)
    scaling.ruiz_passes(model.A, model.Q, hessian_scale, rows, columns, RUIZ_PASSES, threads)
    scaling.round_to_powers_of_two(scales)
    return Scaling(rows, columns, _cost_scale(model, columns))


def _cost_scale(model: Model, columns: Floats) -> float:
    size = max(scaling.objective_sizes(model.c, model.Q, columns))
    return math.ldexp(1.0, -round(math.log2(size))) if 1e-300 < size < 1e300 else 1.0


def geometric_rows(model: Model, *, threads: int = 1) -> Scaling:
    """The paper's scaling. It is one serial pass."""
    sizes = np.abs(model.A.data)
    well_scaled = WELL_SCALED[0] < sizes.min(initial=1.0) and sizes.max(initial=1.0) < WELL_SCALED[1]
    return Scaling(
        np.ones(model.A.rows) if well_scaled else scaling.geometric_rows(model.A), np.ones(len(model.c)), 1.0
    )
