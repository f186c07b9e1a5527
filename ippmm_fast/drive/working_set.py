"""Solves a lopsided model on the few rows or columns that a point leaves in doubt, and adds those that prove it wrong.

The point is a warm start, or an iterate of the whole model, whose iterations go on if this fails.
"""

from collections.abc import Callable

import numpy as np

from ..ipm.point import Point
from ..ipm.termination import Termination
from ..model import Csc, Flags, Floats
from ..prepare.dense_data import is_mostly_dense
from ..prepare.pipeline import Prepared
from ..prepare.settled import Settled, least
from .job import Job
from .verify import Outcome, Verdict

NETWORK_ENTRIES, DENSE_ENTRIES = 250_000, 800_000  # with fewer, an iteration on the whole is cheap enough
TELLING_MU, TELLING_GAP = 1e-3, 0.1  # the share of the first mu, and the complementarity
FAR = 1e4  # times tol: with less complementarity left, the last iterations cost less than a working set
ROUNDS, ITERATIONS = 5, 40  # the most; and in all the rounds after the last that found an optimum
LARGEST = 0.4  # share of the lines, summed over the rounds
SHARPER = 0.3  # times tol, since the errors of the smaller model are relative to other sizes


def solve_near(job: Job, settled: Settled, x: Floats, y: Floats, solve: Callable[[Job], Outcome]) -> bool:
    """Whether the job now has its verdict. `solve` is the stage for the smaller models."""
    phase = job.context.enter("presolve")
    size, spent = settled.size, 0
    kept = settled.choose(x, y, size)
    job.context.enter(phase)
    last_iteration = job.log.iterations + ITERATIONS
    for _ in range(ROUNDS):
        spent += int(np.count_nonzero(kept))
        if spent > LARGEST * len(kept) or job.log.iterations >= last_iteration:
            break
        margins = _round(job, settled, kept, solve, last_iteration)
        if isinstance(job.verifier.outcome(), Verdict):
            return True
        if margins is None:  # too much was left out for the rest to have an optimum
            size *= 2
            kept |= settled.choose(x, y, size)
            continue
        if not (wrong := int(np.count_nonzero(margins < 0))):
            break
        last_iteration = job.log.iterations + ITERATIONS
        kept |= least(margins, min(2 * wrong + size // 8, size))
    job.log.say("the working set did not settle; solving the whole model")
    return False


def is_worth_a_detour(A: Csc) -> bool:
    """Dense data and networks mostly need one round. Covering models are degenerate, and lose by needing several."""
    if len(A.data) <= 2 * A.columns:
        return len(A.data) >= NETWORK_ENTRIES
    return len(A.data) >= DENSE_ENTRIES and is_mostly_dense(A)


class Detour:
    """Tries a working set once, at the first iterate that is likely to tell which lines have settled."""

    def __init__(self, job: Job, prepared: Prepared, settled: Settled, solve: Callable[[Job], Outcome]) -> None:
        self._job, self._prepared, self._settled, self._solve = job, prepared, settled, solve
        self._due: float | None = None  # the mu

    def __call__(self, point: Point, termination: Termination) -> bool:
        if self._due is None:
            self._due = TELLING_MU * point.mu
        if not (point.mu < self._due and FAR * termination.tol < termination.errors.complementarity < TELLING_GAP):
            return False
        self._due = 0.0
        x, y, _ = self._prepared.restore(point.solution(point.state))
        return solve_near(self._job, self._settled, x, y, self._solve)


def _round(
    job: Job, settled: Settled, kept: Flags, solve: Callable[[Job], Outcome], last_iteration: int
) -> Floats | None:
    """Offers the optimum with these lines, and returns the margins of the others."""
    verifier, context = job.verifier, job.context
    phase = context.enter("presolve")
    model = settled.without(kept, context.threads)
    context.enter(phase)
    job.log.say(f"working set: {model.A.rows} rows, {len(model.c)} columns, {len(model.A.data)} nonzeros")
    inner = job.on(model, SHARPER * verifier.tol)
    inner.preset, inner.last_iteration = job.preset._replace(working_set=False), last_iteration
    try:
        outcome = solve(inner)
    except BaseException:
        if best := inner.verifier.incumbent:
            verifier.note(settled.restore(kept, best.point)[0])
        raise
    if outcome.certificate is not None or not inner.verifier.has_small_errors or outcome.best is None:
        return None
    point, margins = settled.restore(kept, outcome.best.point)
    typical, margins[kept] = np.abs(margins[np.isfinite(margins)]).mean(), np.inf
    if margins.min() >= -FAR * verifier.tol * typical:  # a check takes several passes over the whole model
        verifier.offer_optimum(point)
    return margins
