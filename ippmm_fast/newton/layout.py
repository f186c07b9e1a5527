"""Chooses between the normal equations, the augmented system, and the forms between, by predicted cost."""

import math
from functools import partial
from typing import NamedTuple

from .._kernels.base.shortcuts import column_lengths
from .._kernels.factor.assembly import assign_roles
from .._kernels.prepare.survey import length_histogram
from ..context import Context
from ..errand import Errand, Outcome
from ..factor.ordering import FACTOR_ENTRY, GREEDY_EDGE, dissect, is_worth_dissecting
from ..model import Csc, Flags, Ints
from .reduced import NODE, PRODUCT_TERM, Layout, lay_out

FACTORIZATIONS = 18  # expected in a solve
RIVAL_SAVING = 0.15  # the share of what it could at best save that another layout is expected to save
ANALYSIS_CALLS = 60e3  # nanoseconds of Python in analysing a layout
COLUMN = 150.0  # nanoseconds that a column takes in the vector passes of an iteration
# Columns are retained when they are longer than one of these rising multiples of the mean length, with these floors.
CUTS = ((0, 2), (3, 10), (10, 40))
ALIKE = 0.05  # layouts whose terms differ by a smaller share count as one
OUTCLASSED = 0.3  # a rival at this share of the first layout's cost is the one to dissect
# The two likeliest layouts are tried at once if the second repays a thread, and is not this many times the first.
THREAD_ENTRIES, LOPSIDED = 50e3, 3.0
TRIAL_BYTES = 60  # for each entry of a layout that is being ordered


class Candidate(NamedTuple):
    floor: float  # a guess at the cost of an iteration if there were no fill
    longest: int  # longer columns are retained
    terms: float  # of A E A'
    entries: float  # in a triangle of the matrix


class LayoutSearch:
    """`best` starts as the likeliest layout with a greedy ordering, or None when its matrix does not fit in memory.

    The rest of the search is dear, and is left until `finish` says that a factor is really wanted.
    """

    def __init__(self, A: Csc, Q: Csc | None, context: Context, augmented: bool = False) -> None:
        self._A, self._Q, self._context = A, Q, context
        self._lengths = column_lengths(A)
        self._coupled = None if Q is None else column_lengths(Q).astype(bool)
        self._untried = _distinct(_candidates(A.rows, Q, self._lengths, self._coupled, augmented))
        self.best: Layout | None = None
        self.longest = 0  # of the columns that `best` eliminates
        self.finished = False
        if self._can_try_two():
            first, second = self._untried[:2]
            with Errand(partial(self._lay_out, second, math.inf), context, True) as rival:
                self._try(first)
                if self._is_promising(second):
                    self._compare(second, self._await(rival))
        while self.best is None and self._untried:
            self._try(self._untried[0])

    def finish(self) -> Layout | None:
        """Dissection does about as well on one layout as on another, so it need not wait for the rivals."""
        first, context = self.best, self._context
        if first is None or self.finished:
            self.finished = True
            return first
        if context.threads > 1 and self._untried and self._is_worth_dissecting(first):
            with Errand(partial(dissect, first.graph), context, True) as dissection:
                best = self._try_rivals()
                if best.cost > OUTCLASSED * first.cost and self._is_worth_dissecting(best):
                    first = first.with_separators(self._await(dissection), FACTORIZATIONS, context)
                    self.best, self.finished = min(first, best, key=lambda layout: layout.cost), True
        if not self.finished:
            self.best, self.finished = self._try_rivals().improved(FACTORIZATIONS, context), True
        return self.best

    def _can_try_two(self) -> bool:
        if self._context.threads == 1 or len(self._untried) < 2:
            return False
        first, second = (candidate.entries for candidate in self._untried[:2])
        return THREAD_ENTRIES < second < LOPSIDED * first and self._context.budget.fits(TRIAL_BYTES * (first + second))

    def _is_worth_dissecting(self, layout: Layout) -> bool:
        return is_worth_dissecting(layout.graph, layout.ordering, FACTORIZATIONS, self._context)

    def _await(self, errand: Errand[Outcome]) -> Outcome:
        phase = self._context.enter("analysis")
        outcome = errand.outcome()
        self._context.enter(phase)
        return outcome

    def _try_rivals(self) -> Layout:
        while self._untried:
            if self._is_promising(self._untried[0]):
                self._try(self._untried[0])
            else:
                del self._untried[0]
        assert self.best is not None
        return self.best

    def _is_promising(self, candidate: Candidate) -> bool:
        price = ANALYSIS_CALLS + 2 * GREEDY_EDGE * candidate.entries
        return self.best is None or RIVAL_SAVING * FACTORIZATIONS * (self.best.cost - candidate.floor) > price

    def _try(self, candidate: Candidate) -> None:
        edges = math.inf if self.best is None else 2 * self.best.ordering.tree.nonzeros
        self._compare(candidate, self._lay_out(candidate, edges, self._context))

    def _lay_out(self, candidate: Candidate, edges: float, context: Context) -> Layout | None:
        retained = self._lengths > candidate.longest
        if self._coupled is not None:
            retained |= self._coupled
        return lay_out(self._A, self._Q, *assign_roles(self._A.rows, retained), candidate.terms, edges, context)

    def _compare(self, candidate: Candidate, layout: Layout | None) -> None:
        self._untried.remove(candidate)
        if layout is not None and (self.best is None or layout.cost < self.best.cost):
            self.best, self.longest = layout, candidate.longest
        elif candidate.longest > self.longest:  # eliminating still longer columns would fill in still more
            self._untried = [other for other in self._untried if other.longest < candidate.longest]


def _distinct(candidates: set[Candidate]) -> list[Candidate]:
    """The likeliest first, and none that differs from a likelier one in next to nothing."""
    kept: list[Candidate] = []
    for candidate in sorted(candidates):
        if all(abs(candidate.terms - other.terms) > ALIKE * other.terms for other in kept):
            kept.append(candidate)
    return kept


def least_cost(rows: int, lengths: Ints) -> float:
    """A guess at an LP's iteration from the lengths of its columns alone, and so without the fill."""
    return min(_candidates(rows, None, lengths, None, False)).floor + COLUMN * len(lengths)


def _candidates(rows: int, Q: Csc | None, lengths: Ints, coupled: Flags | None, augmented: bool) -> set[Candidate]:
    nonzeros, histogram = length_histogram(lengths, coupled)
    mean = nonzeros / max(len(lengths), 1)
    cuts = [1.0] if augmented else [*(max(multiple * mean, least) for multiple, least in CUTS), math.inf]
    candidates, terms, longest = set(), 0, 0
    retained, border = len(lengths), nonzeros + (0 if Q is None else len(Q.indices) // 2)
    histogram.reverse()
    for cut in cuts:
        while histogram and histogram[-1][0] <= cut:
            length, count = histogram.pop()
            terms += count * length * (length - 1) // 2
            retained, border, longest = retained - count, border - count * length, length
        # Products of columns overlap: about half of the terms make entries of their own.
        entries = border + max(min(terms, rows**2) / 2, longest**2 / 2)
        floor = PRODUCT_TERM * terms + FACTOR_ENTRY * entries + NODE * (rows + retained)
        candidates.add(Candidate(floor, longest, terms, entries))
    return candidates
