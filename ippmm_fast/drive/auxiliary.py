"""Two LPs that always have an optimum, from which a feasible point, a Farkas vector or an improving ray is read."""

from collections.abc import Callable

import numpy as np

from .._kernels.base.sparse import multiply, transpose
from ..ipm.point import Point
from ..model import Csc, Floats, Model, Solution
from ..prepare.pipeline import Prepared
from ..result import Status
from ..runtime.context import Context
from .interior import Attempt
from .log import Log
from .presets import AUXILIARY, PLAIN
from .proposals import ModelJudge
from .verify import Evidence

# An auxiliary solve ends as soon as it shows what it is for. Until then it goes as far as the arithmetic allows.
DEEPEST = 1e-14
CLEARLY = 0.01  # of tol: a point that is only just feasible may belong to a model that has a certificate


def seek_feasible_point(evidence: Evidence, context: Context, log: Log) -> Status:
    """Minimize the sum of the rows' violations. The optimum is a feasible point, or its y is a Farkas vector."""
    log.say("looking for a feasible point")
    constraints = evidence.model._replace(c=np.zeros(len(evidence.model.c)), Q=None, offset=0.0)
    base = Prepared(constraints, PLAIN, context)
    judge, scaling = ModelJudge(base, evidence), base.form.scaling
    model, n = scaling.apply(constraints), len(constraints.c)
    size = max(np.abs(base.form.b).max(initial=0.0), np.abs(np.clip(0.0, model.lower, model.upper)).max(initial=0.0))

    forgiving = evidence.slight is not None or evidence.ray is not None

    def settles(point: Solution) -> bool:
        x = np.clip(point.x[:n], model.lower, model.upper)
        Ax = multiply(model.A, x)
        violation = np.maximum(model.row_lower - Ax, Ax - model.row_upper).max(initial=0.0)
        # A slight conflict that is known already leaves room for a point within the tolerance.
        if judge.accepts_farkas(point.y) and (evidence.farkas is not None or not forgiving):
            return True
        allowed = evidence.tol * (size or 1.0) * (1.0 if evidence.slight else CLEARLY)
        return violation <= allowed and evidence.offer_feasible(x * scaling.columns)

    return _run(_elastic(model), settles, context, log)


def seek_ray(evidence: Evidence, context: Context, log: Log) -> Status:
    """Minimize c'd over the directions within a unit box that no constraint and no curvature opposes."""
    if np.isfinite(evidence.model.lower).all() and np.isfinite(evidence.model.upper).all():
        return Status.INACCURATE
    log.say("looking for an improving ray")
    base = Prepared(evidence.model, PLAIN, context)
    judge, model = ModelJudge(base, evidence), base.form.scaling.apply(evidence.model)
    return _run(_recession(model), lambda point: judge.accepts_scaled_ray(point.x), context, log)


class _Goal:
    def __init__(self, settles: Callable[[Solution], bool]) -> None:
        self._settles = settles

    def accepts_optimum(self, point: Point, state: Floats) -> bool:
        return self._settles(point.solution(state))

    def shortfalls(self) -> tuple[float, float]:
        return 0.0, 0.0

    def accepts_farkas(self, y: Floats) -> bool:
        return False

    def accepts_ray(self, direction: Floats) -> bool:
        return False


def _run(model: Model, settles: Callable[[Solution], bool], context: Context, log: Log) -> Status:
    return Attempt(Prepared(model, PLAIN, context), AUXILIARY, context, []).run(_Goal(settles), log, DEEPEST)


def _elastic(model: Model) -> Model:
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


def _recession(model: Model) -> Model:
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
