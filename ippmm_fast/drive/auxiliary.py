"""The stages that solve an auxiliary problem, to read from it a feasible point, a Farkas vector or an improving ray."""

from collections.abc import Callable

import numpy as np

from .._kernels.base.sparse import multiply
from ..check.certificates import unblocked
from ..ipm.point import Point
from ..model import Floats, Model, Solution
from ..prepare.derived import elastic, least_norm, recession
from ..prepare.pipeline import Prepared
from .attempt import Attempt
from .job import Job
from .presets import AUXILIARY, PLAIN
from .proposals import Proposals
from .verify import CLEARLY, Outcome, Verdict

# An auxiliary solve ends as soon as it shows what it is for. Until then it goes as far as the arithmetic allows.
DEEPEST = 1e-14


def seek_feasible_point(job: Job) -> Outcome:
    """Minimize the sum of the rows' violations. The optimum is a feasible point, or its y is a Farkas vector."""
    verifier = job.verifier
    if verifier.has_feasible_point:
        return verifier.outcome()
    job.log.say("looking for a feasible point")
    constraints = verifier.model._replace(c=np.zeros(len(verifier.model.c)), Q=None, offset=0.0)
    base = Prepared(constraints, PLAIN, job.context)
    proposals, scaling = Proposals(base, verifier), base.form.scaling
    model, n = scaling.apply(constraints), len(constraints.c)
    size = max(np.abs(base.form.b).max(initial=0.0), np.abs(np.clip(0.0, model.lower, model.upper)).max(initial=0.0))

    def settles(point: Solution) -> bool:
        if proposals.farkas(point.y) and isinstance(verifier.outcome(), Verdict):
            return True
        x = np.clip(point.x[:n], model.lower, model.upper)
        Ax = multiply(model.A, x)
        violation = np.maximum(model.row_lower - Ax, Ax - model.row_upper).max(initial=0.0)
        # A slight conflict leaves room for a point within the tolerance, and for none that is clearly so.
        allowed = verifier.tol * (size or 1.0) * (1.0 if verifier.slight_conflict else CLEARLY)
        return violation <= allowed and verifier.offer_feasible(x * scaling.columns)

    _run(elastic(model), settles, job)
    return verifier.outcome()


def seek_nearest_point(job: Job) -> Outcome:
    """The feasible point nearest to zero. That of the LP lies midway in a wide box, where round-off spoils its rows."""
    verifier = job.verifier
    if verifier.has_feasible_point or verifier.slight_conflict:
        return verifier.outcome()
    job.log.say("looking for the feasible point nearest to zero")
    _run(least_norm(verifier.model), lambda point: verifier.offer_feasible(point.x), job)
    return verifier.outcome()


def seek_ray(job: Job) -> Outcome:
    """Minimize c'd over the directions of recession. None gains unless some cost pulls to an open side."""
    verifier = job.verifier
    if verifier.may_have_a_ray:
        if unblocked(-verifier.model.c, verifier.model.lower, verifier.model.upper).any():
            job.log.say("looking for an improving ray")
            base = Prepared(verifier.model, PLAIN, job.context)
            proposals, model = Proposals(base, verifier), base.form.scaling.apply(verifier.model)
            _run(recession(model), lambda point: proposals.scaled_ray(point.x), job)
        verifier.end_search_for_ray()
    return verifier.outcome()


class _Goal:
    """Listens to an auxiliary LP, which has no certificates of its own."""

    def __init__(self, settles: Callable[[Solution], bool]) -> None:
        self._settles = settles

    def optimum(self, point: Point, state: Floats) -> bool:
        return self._settles(point.solution(state))

    best = optimum

    def sharpens(self, point: Point, complementarity: float) -> bool:
        return False

    def shortfalls(self) -> tuple[float, float]:
        return 0.0, 0.0

    def farkas(self, y: Floats) -> bool:
        return False

    def ray(self, direction: Floats) -> bool:
        return False


def _run(model: Model, settles: Callable[[Solution], bool], job: Job) -> None:
    Attempt(Prepared(model, PLAIN, job.context), AUXILIARY, job.context).run(_Goal(settles), job.log, DEEPEST)
