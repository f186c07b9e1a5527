"""The models that are solved in place of one that has stalled, for what they show of it."""

import numpy as np

from .._kernels.base.sparse import transpose
from .._kernels.prepare.survey import largest_finite
from ..model import Csc, Model
from .scale import choose_scaling


def elastic(model: Model) -> Model:
    """Each finite side of each row gets a column, at a cost of 1, that can make up its violation."""
    below, above = np.flatnonzero(np.isfinite(model.row_lower)), np.flatnonzero(np.isfinite(model.row_upper))
    A, count = model.A, len(below) + len(above)
    return model._replace(
        c=np.concatenate([model.c, np.ones(count)]),
        A=Csc(
            np.concatenate([A.indptr, len(A.data) + np.arange(1, count + 1)], dtype=np.int32),
            np.concatenate([A.indices, below, above], dtype=np.int32),
            np.concatenate([A.data, np.ones(len(below)), -np.ones(len(above))]),
            A.rows,
        ),
        lower=np.concatenate([model.lower, np.zeros(count)]),
        upper=np.concatenate([model.upper, np.full(count, np.inf)]),
    )


def recession(model: Model) -> Model:
    """The directions within a unit box that no constraint and no curvature opposes."""
    A, flat = model.A, np.zeros(0)
    if model.Q is not None:  # Q d = 0 joins the rows
        rows, Q, flat = transpose(A), model.Q, np.zeros(len(model.c))
        indptr = np.concatenate([rows.indptr, len(rows.data) + Q.indptr[1:]])
        A = transpose(
            Csc(indptr, np.concatenate([rows.indices, Q.indices]), np.concatenate([rows.data, Q.data]), Q.rows)
        )
    return Model(
        model.c,
        A,
        np.concatenate([np.where(np.isfinite(model.row_lower), 0.0, -np.inf), flat]),
        np.concatenate([np.where(np.isfinite(model.row_upper), 0.0, np.inf), flat]),
        np.where(np.isfinite(model.lower), 0.0, -1.0),
        np.where(np.isfinite(model.upper), 0.0, 1.0),
        None,
        0.0,
    )


def least_norm(model: Model) -> Model:
    n = len(model.c)
    identity = Csc(np.arange(n + 1, dtype=np.int32), np.arange(n, dtype=np.int32), np.ones(n), n)
    return model._replace(c=np.zeros(n), Q=identity, offset=0.0)


def widened(model: Model, share: float, own_scale: float) -> Model:
    """Each row gives way by this share of 1 + |side|, or of `own_scale` times the equilibrated model's largest side.

    The less counts, but an empty row has no such scale.
    """
    rows, columns, _ = choose_scaling(model)
    most = largest_finite(model.row_lower * rows, model.row_upper * rows, model.lower / columns, model.upper / columns)
    reach = np.where(np.bincount(model.A.indices, minlength=len(rows)), own_scale * most / rows, np.inf)
    below, above = (share * np.minimum(1 + np.abs(side), reach) for side in (model.row_lower, model.row_upper))
    return model._replace(row_lower=model.row_lower - below, row_upper=model.row_upper + above)
