"""The stages that first solve a model without the huge numbers that would hide the rest of it.

Each easier model has a verifier of its own. What that proves is only offered to the verifier of the model given.
"""

import numpy as np

from .._kernels.base.sparse import multiply
from ..check.certificates import Certificate, admissible
from ..model import Floats, Model, Solution
from ..prepare import outliers
from ..result import Status
from .auxiliary import seek_ray
from .job import Job
from .verify import Outcome, Stalled, Verdict

ROUNDS = 3  # of bringing bounds back, before all of them return


def without_far_bounds(job: Job) -> Outcome:
    verifier, relaxed = job.verifier, outliers.without_far_bounds(job.verifier.model)
    for _ in range(ROUNDS):
        if relaxed is None:
            break
        job.log.say("leaving out huge bounds")
        inner = job.on(relaxed, verifier.tol, job.warm)
        inner.sharpenings = job.sharpenings
        try:
            found = job.hand_over(inner)
        finally:
            if best := inner.verifier.incumbent:
                verifier.note(_without_trace(relaxed, best.point))
        if isinstance(found, Stalled):
            break
        if found.status is Status.INFEASIBLE and found.certificate is not None:
            verifier.offer_certificate(Certificate(True, found.certificate))
            break
        assert found.best is not None
        if found.certificate is None:
            verifier.offer_optimum(_without_trace(relaxed, found.best.point))
        elif verifier.offer_feasible(found.best.point.x):
            verifier.offer_certificate(Certificate(False, found.certificate))
        if verifier.has_feasible_point and isinstance(verifier.outcome(), Stalled):
            seek_ray(job)  # a bound that was left out may stop this ray, and leave another
        if isinstance(verifier.outcome(), Verdict):
            job.sharpest = inner.sharpest
            break
        x, is_ray = (found.best.point.x, False) if found.certificate is None else (found.certificate, True)
        relaxed = outliers.with_bounds_met(relaxed, verifier.model, x, multiply(relaxed.A, x), is_ray)
    return verifier.outcome()


def by_blocks(job: Job) -> Outcome:
    """A warm start is worth more than solving apart, and is for the whole model."""
    verifier = job.verifier
    if job.warm.start is not None or (blocks := outliers.split_by_weight(verifier.model)) is None:
        return verifier.outcome()
    parts = [job.on(block.model, verifier.tol / 2) for block in blocks]  # their gaps add up
    try:
        for name, block, part in zip(("without", "with"), blocks, parts, strict=True):
            job.log.say(f"solving apart the blocks {name} huge numbers")
            if isinstance(found := job.hand_over(part), Stalled):
                return verifier.outcome()
            if found.certificate is not None:
                is_farkas = found.status is Status.INFEASIBLE
                vector = _padded(found.certificate, block.rows if is_farkas else block.columns)
                verifier.offer_certificate(Certificate(is_farkas, vector))
                if is_farkas:  # what the block could not forgive, the whole would: its huge objective hides the gap
                    unforgiven = part.verifier.slight_conflict is not None
                    return verifier.best_effort(Status.INACCURATE) if unforgiven else verifier.outcome()
    finally:
        verifier.note(whole := _joined(blocks, parts))
    if verifier.ray is not None:
        verifier.offer_feasible(whole.x)
    elif verifier.offer_optimum(whole) and job.warm.keeps:
        job.warm.start_from((whole.x.copy(), whole.y.copy()))
    return verifier.outcome()


def _without_trace(relaxed: Model, point: Solution) -> Solution:
    """Round-off in the multiplier of a huge bound would spoil the gap."""
    y = admissible(point.y, relaxed.row_lower, relaxed.row_upper)
    return Solution(point.x, y, admissible(point.z, relaxed.lower, relaxed.upper))


def _padded(values: Floats, places: np.ndarray) -> Floats:
    whole = np.zeros(len(places))
    whole[places] = values
    return whole


def _joined(blocks: tuple[outliers.Block, outliers.Block], parts: list[Job]) -> Solution:
    x, y, z = (np.zeros(len(places)) for places in (blocks[0].columns, blocks[0].rows, blocks[0].columns))
    for block, part in zip(blocks, parts, strict=True):
        if best := part.verifier.outcome().best:
            x[block.columns], y[block.rows], z[block.columns] = best.point
    return Solution(x, y, z)
