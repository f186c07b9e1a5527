"""The stages that seek a vertex of an LP. The simplex method only proposes a basis or a certificate."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from .._kernels.base.watch import LimitReached
from .._kernels.simplex.lu import FactorTooLarge
from ..check.certificates import Certificate
from ..model import Flags, Floats, Model, Solution, Statuses
from ..prepare.pipeline import presolve_within_budget
from ..prepare.presolve import Presolved
from ..result import Basis, Status
from ..simplex import effort
from ..simplex.crossover import cross_over
from ..simplex.phases import End, Simplex
from ..simplex.session import Session
from .job import Job
from .verify import Outcome, Stalled, Verdict

ROUND_OFF = 1e-16  # of the largest value at a vertex
TRACE = 1e-100  # a multiplier that has a sign and no other effect
# The smaller the gap, the clearer it is which variables are on their bounds, and an iteration costs less than the
# pivots that mend a wrong guess. On a small model those are cheap too.
SHARPENED_ROWS, MOST_SHARPENINGS = 2000, 3
GRACE = 0.5  # seconds after a limit, for the point of the basis that it has left
RETRIES = 3  # more optima of the presolved model, while postsolve lifts their errors above the tolerance


def from_basis(job: Job) -> Outcome:
    verifier = job.verifier
    with _pivoting(job) as session:
        if session.statuses is not None and not job.warm.has_iterate:
            simplex, pace = (
                session.resume(verifier.model, job.context, job.log.of_pivots),
                effort.WarmTry(verifier.model, session.record),
            )
            _optimize(job, simplex, pace.first_look, pace)
            job.has_pivoted_in_vain = isinstance(verifier.outcome(), Stalled)
            session.record.learn(not job.has_pivoted_in_vain)
            if job.has_pivoted_in_vain:
                job.log.say("the basis did not lead to a verdict soon; starting anew")
    return verifier.outcome()


def on_presolved_model(job: Job) -> Outcome:
    verifier, presolved = job.verifier, None
    if verifier.has_small_errors:
        return verifier.outcome()
    if job.preset.recipe.preparation.presolve:
        phase = job.context.enter("presolve")
        presolved = presolve_within_budget(verifier.model, job.context)
        job.context.enter(phase)
        job.log.describe_presolved(presolved.model)
        if presolved.farkas is not None:
            verifier.offer_certificate(Certificate(True, presolved.farkas))
        if presolved.farkas is not None or presolved.ray is not None:  # a ray needs a feasible point
            return verifier.outcome()
        if presolved.model is verifier.model:
            presolved = None
    model = verifier.model if presolved is None else presolved.model
    with _pivoting(job, presolved) as session:
        is_hopeless = job.has_pivoted_in_vain or session.record.first_try_failed or model.A.rows > effort.MOST_ROWS
        if job.preset.first_try and not (is_hopeless or job.warm.has_iterate):
            _watch_cutoff(job, simplex := session.begin(model, job.context, job.log.of_pivots), presolved)
            end = simplex.solve_cold(effort.FirstTry(model))
            del simplex
            session.record.first_try_failed = end is End.PAUSED
            _carry_back(job, end, presolved)
        if (
            isinstance(verifier.outcome(), Stalled)
            and not verifier.has_small_errors
            and (point := _interior_point(job, model, presolved))
        ):
            _cross_over(job, model, point)
            end = session.working.optimize(math.inf if verifier.has_small_errors else _patience(job))
            _carry_back(job, end, presolved)
            job.has_crossed_over = presolved is None and isinstance(verifier.outcome(), Verdict)
    return verifier.outcome()


def from_point(job: Job, point: Solution) -> Outcome:
    """On the whole model, whose basis may meet the tolerance where the one that postsolve led to does not."""
    job.unfinished = "no basis met the tolerance"
    if job.has_crossed_over:
        return job.verifier.outcome()
    with _pivoting(job) as session:
        _cross_over(job, job.verifier.model, point)
        _optimize(job, session.working, math.inf)
    return job.verifier.outcome()


@contextmanager
def _pivoting(job: Job, presolved: Presolved | None = None) -> Iterator[Session]:
    assert job.session is not None
    phase = job.context.enter("simplex")
    try:
        yield job.session
    except FactorTooLarge:
        job.unfinished = "the basis does not fit in the memory limit"
    except (LimitReached, KeyboardInterrupt):
        if job.session.is_working:
            _keep_progress(job, job.session, presolved)
        raise
    finally:
        job.session.retire()
        job.context.enter(phase)


def _keep_progress(job: Job, session: Session, presolved: Presolved | None) -> None:
    """The point of the basis that a limit has left, and that basis for the next solve."""
    simplex, verifier = session.working, job.verifier
    statuses, is_whole = simplex.engine.statuses(), simplex.model is verifier.model
    if is_whole:
        session.start_from(statuses)
    job.context.watch.restart(GRACE)
    with suppress(LimitReached, FactorTooLarge):
        if not simplex.engine.is_sound:
            model = simplex.model
            del simplex
            (simplex := session.begin(model, job.context, job.log.of_pivots)).engine.set_basis(statuses)
        shifted = simplex.vertex()[0] if simplex.is_in_dual_method else None
        point, statuses = simplex.halt()
        if is_whole or presolved is None:
            session.keep(statuses, simplex)
        else:
            point, basic = _restored_vertex(point, statuses, presolved)
            bounds = np.where(np.concatenate([point.z, point.y]) > 0, Basis.LOWER, Basis.UPPER)
            session.start_from(np.where(basic, Basis.BASIC, bounds).astype(np.int8))
        verifier.offer_progress(point)
        if shifted is not None:
            verifier.offer_bound(shifted if is_whole else _restored(shifted, presolved))


def _watch_cutoff(job: Job, simplex: Simplex, presolved: Presolved | None = None) -> None:
    verifier = job.verifier
    simplex.watch_cutoff(verifier.cutoff, lambda point: verifier.offer_bound(_restored(point, presolved)))


def _patience(job: Job) -> float:
    assert job.session is not None
    return job.session.record.allowance(job.verifier.model)


def _interior_point(job: Job, model: Model, presolved: Presolved | None) -> Solution | None:
    """The later stages' best point of the presolved model, unless they find a certificate."""
    assert job.session is not None
    job.session.retire()
    verifier, start = job.verifier, job.warm.start
    if start is not None and presolved is not None:
        start = start[0][presolved.columns], start[1][presolved.rows]
    inner = job.on(model, verifier.tol, job.warm.for_presolved(start))
    inner.verifier.cutoff = verifier.cutoff
    inner.preset = job.preset._replace(recipe=job.preset.recipe.prepared(presolve=False), restarts={})
    if job.preset.sharpens and model.A.rows >= SHARPENED_ROWS:
        inner.sharpenings = MOST_SHARPENINGS
    retries = iter(range(RETRIES * job.preset.sharpens))

    def wants_better(point: Solution) -> bool:
        return not verifier.offer_optimum(_restored(point, presolved)) and next(retries, None) is not None

    inner.wants_better = wants_better
    job.context.enter("other")
    if (checkpoint := job.warm.checkpoint) is not None:
        checkpoint.restore = lambda point: _restored(point, presolved)
    try:
        outcome = job.hand_over(inner)
    finally:
        if checkpoint is not None:
            checkpoint.restore = lambda point: point
        job.context.enter("simplex")
        if not verifier.has_small_errors and (best := inner.verifier.incumbent):
            verifier.note(_restored(best.point, presolved))
        if proof := inner.verifier.bounding:
            verifier.offer_bound(_restored(proof, presolved))
    if outcome.certificate is not None:
        x = outcome.best.point.x if outcome.best and outcome.status is Status.UNBOUNDED else None
        _offer_certificate(job, outcome.certificate, x, presolved)
    if outcome.certificate is not None or outcome.best is None or outcome.status is Status.CUTOFF:
        return None
    if isinstance(outcome, Verdict) and not verifier.has_small_errors:
        verifier.offer_optimum(_restored(outcome.best.point, presolved))
    return None if verifier.outcome().status is Status.CUTOFF else inner.sharpest or outcome.best.point


def _restored(point: Solution, presolved: Presolved | None) -> Solution:
    return point if presolved is None else presolved.restore(point)


def _cross_over(job: Job, model: Model, point: Solution) -> None:
    assert job.session is not None
    cross_over(simplex := job.session.begin(model, job.context, job.log.of_pivots), point)
    job.session.record.cold_work = effort.interior_work(model, job.log.history) + simplex.engine.work


def _carry_back(job: Job, end: End, presolved: Presolved | None) -> None:
    """Postsolve restores a vertex's values, and a second crossover, with little to do, finds its basis."""
    session, verifier = job.session, job.verifier
    assert session is not None
    if end is End.CUT_OFF and presolved is None:
        session.keep(session.working.engine.statuses(), session.working)
    if not _may_be_optimal(job, session.working, end):
        _offer_proof(job, session.working, end, presolved)
        return
    if presolved is not None:
        job.log.say("completing the basis on the whole model")
        point, basic = _restored_vertex(*session.working.vertex(), presolved)
        cross_over(session.begin(verifier.model, job.context, job.log.of_pivots), point, basic)
    _optimize(job, session.working, _patience(job))


def _restored_vertex(point: Solution, statuses: Statuses, presolved: Presolved) -> tuple[Solution, Flags]:
    """With the variables that are likely to be basic. Postsolve hands a multiplier to the row or column that supplied
    its bound, so a trace of one shows which is nonbasic where the true multiplier is zero."""
    n = len(point.x)
    multipliers = np.concatenate([point.z, point.y])
    multipliers += TRACE * np.array([1.0, 0.0, -1.0, 0.0])[statuses]
    point = presolved.restore(Solution(point.x, multipliers[n:], multipliers[:n]))
    basic = np.concatenate([point.z, point.y]) == 0
    basic[np.concatenate([presolved.columns, len(point.x) + presolved.rows])] |= statuses == Basis.BASIC
    return point, basic


def _may_be_optimal(job: Job, simplex: Simplex, end: End) -> bool:
    """Where there is known to be an optimum, any other end is round-off's, and the errors may still pass."""
    if end is End.DONE:
        return True
    if end in (End.PAUSED, End.CUT_OFF) or job.verifier.outcome().status is not Status.OPTIMAL:
        return False
    simplex.remove_shifts()
    return True


def _optimize(job: Job, simplex: Simplex, work: float, pace: effort.Pace | None = None) -> None:
    """On the verifier's model. The basis is kept if it gives a verdict."""
    assert job.session is not None
    _watch_cutoff(job, simplex)
    if _may_be_optimal(job, simplex, end := simplex.optimize(work, pace)):
        point, statuses = simplex.vertex()
        offer = job.verifier.offer_optimum
        if offer(point, statuses) or offer(_without_round_off(point, statuses), statuses):
            simplex.report("optimal basis")
            job.session.keep(statuses.copy(), simplex)
            return
    if end is End.CUT_OFF or _offer_proof(job, simplex, end, None):
        job.session.keep(simplex.engine.statuses(), simplex)


def _without_round_off(point: Solution, statuses: Statuses) -> Solution:
    """A degenerate basic column may hold some in place of zero, which a row with huge entries cannot bear."""
    sizes = np.abs(point.x)
    noise = (sizes <= ROUND_OFF * sizes.max(initial=0.0)) & (statuses[: len(sizes)] == Basis.BASIC)
    return point._replace(x=np.where(noise, 0.0, point.x))


def _offer_proof(job: Job, simplex: Simplex, end: End, presolved: Presolved | None) -> bool:
    if end is End.INFEASIBLE:
        _offer_certificate(job, simplex.farkas, None, presolved)
    elif end is End.UNBOUNDED:
        _offer_certificate(job, simplex.ray, simplex.vertex()[0].x, presolved)
    return job.verifier.outcome().certificate is not None


def _offer_certificate(job: Job, vector: Floats, x: Floats | None, presolved: Presolved | None) -> None:
    """A Farkas vector, or a ray from x."""
    certificate = Certificate(x is None, vector)
    if x is not None:
        job.verifier.offer_feasible(x if presolved is None else presolved.restore_x(x))
    job.verifier.offer_certificate(certificate if presolved is None else presolved.restore_certificate(certificate))
