"""Seeks a verdict, first without the huge numbers that would hide the rest of the model.

Each easier model has evidence of its own. What it shows is then checked on the user's model, which is solved as it
stands if that fails.
"""

import numpy as np

from .._kernels.base.sparse import multiply
from ..check.certificates import admissible
from ..model import Floats, Model, Solution
from ..prepare.outliers import Block, has_huge_numbers, split_by_weight, with_bounds_met, without_far_bounds
from ..prepare.pipeline import Certificate
from ..result import Status
from ..runtime.context import Context
from .auxiliary import seek_ray
from .log import LIMITS, Log
from .pipeline import Recovery
from .presets import Preset
from .verify import Evidence
from .warm_state import Carry

ROUNDS = 3  # of bringing bounds back, before all of them return


class Search:
    def __init__(self, evidence: Evidence, preset: Preset, context: Context, log: Log, carry: Carry | None) -> None:
        self._evidence, self._preset, self._context = evidence, preset, context
        self._log, self._carry = log, carry

    def run(self) -> Status:
        if self._preset.isolates and has_huge_numbers(self._evidence.model):
            return self._without_far_bounds() or self._by_blocks(self._evidence)
        return self._solve(self._evidence, self._carry)

    def _solve(self, evidence: Evidence, carry: Carry | None) -> Status:
        return Recovery(evidence, self._preset, self._context, self._log, carry).run()

    def _without_far_bounds(self) -> Status | None:
        evidence, relaxed = self._evidence, without_far_bounds(self._evidence.model)
        for _ in range(ROUNDS):
            if relaxed is None:
                break
            self._log.say("leaving out huge bounds")
            inner = Evidence(relaxed, evidence.tol)
            try:
                status = self._by_blocks(inner)
            finally:
                optimal = inner.best is not None and evidence.offer_point(_without_trace(relaxed, inner.best))
            if status is Status.INFEASIBLE:  # more bounds cannot make it feasible
                evidence.farkas = inner.farkas
                return status
            if status in LIMITS or (status is Status.OPTIMAL and optimal):
                return status
            if status is Status.UNBOUNDED and (verdict := self._follow_ray(inner)):
                return verdict
            if status not in (Status.OPTIMAL, Status.UNBOUNDED):
                break
            assert inner.best is not None
            x = inner.best.x if inner.ray is None else inner.ray
            relaxed = with_bounds_met(relaxed, evidence.model, x, multiply(relaxed.A, x), inner.ray is not None)
        return None

    def _follow_ray(self, inner: Evidence) -> Status | None:
        """A bound that was left out may stop this ray, and leave another."""
        evidence = self._evidence
        assert inner.best is not None
        assert inner.ray is not None
        if not evidence.offer_feasible(inner.best.x):
            return None
        found = evidence.offer_certificate(Certificate(False, inner.ray))
        if not found and (outcome := seek_ray(evidence, self._context, self._log)) in LIMITS:
            return outcome
        return Status.UNBOUNDED if evidence.settle_on_ray() else None

    def _by_blocks(self, evidence: Evidence) -> Status:
        """A warm start is worth more than solving apart, and is for the whole model."""
        carry = self._carry
        blocks = split_by_weight(evidence.model) if carry is None or carry.start is None else None
        status = blocks and self._apart(evidence, blocks)
        if status is Status.OPTIMAL and carry is not None:
            assert evidence.best is not None
            carry.start_from((evidence.best.x.copy(), evidence.best.y.copy()))
        return status or self._solve(evidence, carry)

    def _apart(self, evidence: Evidence, blocks: tuple[Block, Block]) -> Status | None:
        parts = [Evidence(block.model, evidence.tol / 2) for block in blocks]  # their gaps add up
        statuses: list[Status] = []
        try:
            for name, part in zip(("without", "with"), parts, strict=True):
                self._log.say(f"solving apart the blocks {name} huge numbers")
                statuses.append(self._solve(part, None))
                if statuses[-1] not in (Status.OPTIMAL, Status.UNBOUNDED):
                    break
        finally:
            whole = _joined(blocks, parts)
            optimal = evidence.offer_point(whole)
        if statuses[-1] in LIMITS:
            return statuses[-1]
        for block, part, status in zip(blocks, parts, statuses, strict=False):
            if status is Status.INFEASIBLE:
                evidence.farkas = _padded(part.farkas, block.rows)
                return status
            if status is Status.UNBOUNDED:
                evidence.ray = _padded(part.ray, block.columns)
        if evidence.ray is not None:
            return Status.UNBOUNDED if evidence.offer_feasible(whole.x) and evidence.settle_on_ray() else None
        return Status.OPTIMAL if optimal and statuses[-1] is Status.OPTIMAL else None


def _without_trace(relaxed: Model, point: Solution) -> Solution:
    """Round-off in the multiplier of a huge bound would spoil the gap."""
    y = admissible(point.y, relaxed.row_lower, relaxed.row_upper)
    return Solution(point.x, y, admissible(point.z, relaxed.lower, relaxed.upper))


def _padded(values: Floats | None, places: np.ndarray) -> Floats:
    whole = np.zeros(len(places))
    whole[places] = values
    return whole


def _joined(blocks: tuple[Block, Block], parts: list[Evidence]) -> Solution:
    x, y, z = (np.zeros(len(places)) for places in (blocks[0].columns, blocks[0].rows, blocks[0].columns))
    for block, part in zip(blocks, parts, strict=True):
        if part.best is not None:
            x[block.columns], y[block.rows], z[block.columns] = part.best
    return Solution(x, y, z)
