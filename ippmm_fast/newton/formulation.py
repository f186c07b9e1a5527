"""Chooses between the normal equations, the augmented system, and the forms between, by predicted cost."""

import math
from functools import partial
from typing import NamedTuple

from .._kernels.base.shortcuts import column_lengths
from .._kernels.factor.assembly import assign_roles
from ..factor import costs
from ..factor.blocks import Blocks, find_blocks
from ..factor.candidates import Candidate, candidates, distinct, with_sampled_overlap
from ..factor.ordering import SETTLED_SAVING, SettledOrdering, dissect, first_ordering, is_worth_dissecting
from ..model import Csc, Ints, Pattern
from ..runtime.background import BackgroundTask
from ..runtime.context import Context
from .reduced import Formulation, matrix_graph

RIVAL_SAVING = 0.15  # the share of what it could at best save that another formulation is expected to save
OUTCLASSED = 0.3  # a rival at this share of the first formulation's cost is the one to dissect
# The two likeliest formulations are tried at once if the second repays a thread, and is not this many times the first.
THREAD_ENTRIES, LOPSIDED = 50e3, 3.0


class Unordered(NamedTuple):
    roles: Ints
    size: int
    graph: Pattern
    blocks: Blocks | None


class FormulationSearch:
    """`best` starts as the likeliest formulation with a cheap ordering, or None if its matrix does not fit in memory.

    The rest of the search is dear, and is left until `finish` says that a factor is really wanted.
    """

    def __init__(self, A: Csc, Q: Csc | None, context: Context, augmented: bool = False) -> None:
        self._A, self._Q, self._context = A, Q, context
        self._lengths = column_lengths(A)
        self._coupled = None if Q is None else column_lengths(Q).astype(bool)
        found = candidates(A.rows, Q, self._lengths, self._coupled, augmented)
        if Q is None:
            found = {with_sampled_overlap(candidate, A, self._lengths) for candidate in found}
        self._untried = distinct(found)
        self.best: Formulation | None = None
        self.longest = 0  # of the columns that `best` eliminates
        self.finished = False
        self._factorizations = costs.factorizations(A.rows)
        phase = context.enter("analysis")
        if self._can_try_two():
            self._try_two(*self._untried[:2])
        while self.best is None and self._untried:
            self._try(self._untried[0])
        context.enter(phase)

    def finish(self) -> Formulation | None:
        """Dissection does about as well on one formulation as on another, so it need not wait for the rivals."""
        first, context = self.best, self._context
        if first is None or self.finished:
            self.finished = True
            return first
        phase = context.enter("analysis")
        if context.threads > 1 and self._untried and self._is_worth_dissecting(first):
            with BackgroundTask(partial(dissect, first.graph), context, True) as dissection:
                best = self._try_rivals()
                if best.cost > OUTCLASSED * first.cost and self._is_worth_dissecting(best):
                    first = first.with_separators(dissection.outcome(), self._factorizations, context)
                    self.best, self.finished = min(first, best, key=lambda formulation: formulation.cost), True
        if not self.finished:
            self.best, self.finished = self._try_rivals().improved(self._factorizations, context), True
        context.enter(phase)
        return self.best

    def _can_try_two(self) -> bool:
        if self._context.threads == 1 or len(self._untried) < 2:
            return False
        first, second = (candidate.entries for candidate in self._untried[:2])
        return THREAD_ENTRIES < second < LOPSIDED * first and self._context.budget.fits(
            costs.ORDERING_BYTES * (first + second)
        )

    def _try_two(self, first: Candidate, second: Candidate) -> None:
        """Side by side, unless the first has blocks, which can keep the threads busy themselves."""
        context = self._context
        unordered = self._connect(first, math.inf, context)
        if unordered is None or unordered.blocks is not None:
            self._compare(first, self._order(first, unordered, context))
            return
        with BackgroundTask(partial(self._formulate, second, math.inf), context, True) as rival:
            self._compare(first, self._order(first, unordered, context))
            if self._is_promising(second):
                self._compare(second, rival.outcome())

    def _is_worth_dissecting(self, formulation: Formulation) -> bool:
        return is_worth_dissecting(formulation.graph, formulation.ordering, self._factorizations, self._context)

    def _try_rivals(self) -> Formulation:
        while self._untried:
            if self._is_promising(self._untried[0]):
                self._try(self._untried[0])
            else:
                del self._untried[0]
        assert self.best is not None
        return self.best

    def _is_promising(self, candidate: Candidate) -> bool:
        price = costs.ANALYSIS_CALLS + 2 * costs.GREEDY_EDGE * candidate.entries
        if self.best is None:
            return True
        saving = SETTLED_SAVING if isinstance(self.best.ordering, SettledOrdering) else RIVAL_SAVING
        return saving * costs.FACTORIZATIONS * (self.best.cost - candidate.floor) > price

    def _try(self, candidate: Candidate) -> None:
        edges = math.inf if self.best is None else 2 * self.best.ordering.tree.nonzeros
        self._compare(candidate, self._formulate(candidate, edges, self._context))

    def _formulate(self, candidate: Candidate, edges: float, context: Context) -> Formulation | None:
        return self._order(candidate, self._connect(candidate, edges, context), context)

    def _connect(self, candidate: Candidate, edges: float, context: Context) -> Unordered | None:
        retained = self._lengths > candidate.longest
        if self._coupled is not None:
            retained |= self._coupled
        roles, size = assign_roles(self._A.rows, retained)
        graph = matrix_graph(self._A, self._Q, roles, size, candidate.terms, edges, context)
        return None if graph is None else Unordered(roles, size, graph, find_blocks(graph))

    def _order(self, candidate: Candidate, unordered: Unordered | None, context: Context) -> Formulation | None:
        if unordered is None:
            return None
        roles, size, graph, blocks = unordered
        ordering = first_ordering(graph, blocks, self._factorizations, context)
        return Formulation(roles, size, graph, ordering, candidate.terms, self._context.threads)

    def _compare(self, candidate: Candidate, formulation: Formulation | None) -> None:
        self._untried.remove(candidate)
        if formulation is not None and (self.best is None or formulation.cost < self.best.cost):
            self.best, self.longest = formulation, candidate.longest
        elif candidate.longest > self.longest:  # eliminating still longer columns would fill in still more
            self._untried = [other for other in self._untried if other.longest < candidate.longest]
