"""Row, column and cost scale factors. All are powers of two, so scaling loses no bits."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels import scaling
from ..model import Csc, Floats, Model
from ..settings import Settings

RUIZ_PASSES = 8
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


def _scaled(matrix: Csc, rows: Floats, columns: Floats) -> Csc:
    return matrix._replace(data=matrix.data * rows[matrix.indices] * np.repeat(columns, np.diff(matrix.indptr)))


def choose_scaling(model: Model, settings: Settings) -> Scaling:
    return _geometric_rows(model) if settings.published else equilibrate(model, settings.geometric_passes)


def equilibrate(model: Model, geometric_passes: int) -> Scaling:
    """Geometric means undo whatever units the rows and columns came in. Ruiz's passes then even out the maxima."""
    m = model.A.rows
    scales = np.ones(m + len(model.c))
    rows, columns = scales[:m], scales[m:]
    scaling.geometric_passes(model.A, rows, columns, geometric_passes, True)
    hessian_scale = 1.0 if model.Q is None else _cost_scale(model, columns)
    scaling.ruiz_passes(model.A, model.Q, hessian_scale, rows, columns, RUIZ_PASSES)
    scaling.round_to_powers_of_two(scales)
    return Scaling(rows, columns, _cost_scale(model, columns))


def _cost_scale(model: Model, columns: Floats) -> float:
    size = max(scaling.objective_sizes(model.c, model.Q, columns))
    return math.ldexp(1.0, -round(math.log2(size))) if 1e-300 < size < 1e300 else 1.0


def _geometric_rows(model: Model) -> Scaling:
    rows, columns = np.ones(model.A.rows), np.ones(len(model.c))
    sizes = np.abs(model.A.data)
    if not (WELL_SCALED[0] < sizes.min(initial=1.0) and sizes.max(initial=1.0) < WELL_SCALED[1]):
        scaling.geometric_passes(model.A, rows, columns, 1, False)
    return Scaling(rows, columns, 1.0)
