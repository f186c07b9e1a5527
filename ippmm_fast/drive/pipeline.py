"""What happens to any model: the stages run in order, until one ends with a verdict.

A stage that does not apply does nothing. No stage decides anything: each offers points and certificates to the
verifier, and returns what the verifier concludes from all that it has seen.
"""

from collections.abc import Callable
from functools import partial

from ..check.measures import with_reduced_costs
from ..ipm.polish import polish
from ..model import Solution
from ..prepare.outliers import has_huge_numbers
from ..result import Status
from . import auxiliary, interior, outliers, widen
from .job import Job
from .verify import Outcome, Verdict

Stage = Callable[[Job], Outcome]


def stages(job: Job) -> list[Stage]:
    first: list[Stage] = []
    if job.session is not None:  # a vertex is wanted. Other solves do not load the simplex method
        from . import vertex

        first += [vertex.from_basis, vertex.on_presolved_model]  # the latter by pivots, or by the later stages
    if job.preset.isolates and has_huge_numbers(job.verifier.model):  # the later stages get easier models first
        first += [outliers.without_far_bounds, outliers.by_blocks]
    return [
        *first,
        interior.solve,  # IP-PMM, warm and then cold. Nearly every solve ends here
        auxiliary.seek_feasible_point,  # an LP that gives a feasible point or a Farkas vector
        auxiliary.seek_nearest_point,  # a QP, if round-off has spoilt that point
        widen.solve,  # for a model that is short of feasible by less than the tolerance
        auxiliary.seek_ray,  # an LP that gives an improving ray if there is one
        interior.restart,  # IP-PMM with other settings
    ]


def solve(job: Job) -> Outcome:
    """A limit raises LimitReached, and leaves the verifier with all that was proved before it."""
    if isinstance(outcome := job.verifier.check_bounds(), Verdict):
        return outcome
    outcome = decide(stages(job), job)
    return finish(outcome, job) if outcome.status is Status.OPTIMAL and job.context.options.crossover else outcome


def cut_short(job: Job, limit: Status) -> Outcome:
    """After a limit: the best point that this solve has reached or began at, with the best bound that those prove."""
    verifier, warm = job.verifier, job.warm
    if isinstance(outcome := verifier.outcome(limit), Verdict):
        return outcome
    if verifier.incumbent is not None:
        verifier.offer_progress(verifier.incumbent.point)
    if (start := warm.last_vertex or warm.start) is not None:
        verifier.offer_progress(with_reduced_costs(verifier.model, Solution(*start, start[0])), if_feasible=True)
    return verifier.outcome(limit)


def remember(job: Job, outcome: Outcome) -> None:
    """A vertex is the next solve's fallback if a limit ends that."""
    best = outcome.best
    if job.warm.goes_on and job.session is not None and best is not None and not job.warm.suspended:
        if outcome.status is Status.OPTIMAL or best.measures.bare_shortfall <= job.verifier.tol:
            job.warm.last_vertex = best.point.x.copy(), best.point.y.copy()
        elif job.verifier.bounding is not None:
            job.warm.last_vertex = best.point.x.copy(), job.verifier.bounding.y.copy()


def decide(stages: list[Stage], job: Job) -> Outcome:
    for place, stage in enumerate(stages, 1):
        job.later_stages = partial(decide, stages[place:])
        if isinstance(outcome := stage(job), Verdict):
            return outcome
    return job.verifier.best_effort(Status.NUMERICAL_ERROR if job.unstable else Status.INACCURATE)


def finish(optimum: Outcome, job: Job) -> Outcome:
    """Crossover for an LP, polishing for a QP. Where they fail, the verifier still has the interior optimum."""
    verifier, best = job.verifier, optimum.best
    assert best is not None
    if job.session is not None:
        from . import vertex

        return optimum if best.basis is not None else vertex.from_point(job, best.point)
    job.log.say("polishing")
    point = polish(verifier.model, best.point, verifier.tol, job.context)
    if point is None or not verifier.offer_optimum(point):
        job.unfinished = "no active set met the tolerance within the memory limit"
    return verifier.outcome()
