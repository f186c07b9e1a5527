"""Chooses between the normal equations, the augmented system, and the forms between, by predicted cost."""

import math
from typing import NamedTuple

import numpy as np

from ..context import Context
from ..factor.ordering import FACTOR_ENTRY, GREEDY_EDGE
from ..model import Csc, Flags, Ints
from .reduced import NODE, PRODUCT_TERM, Layout, assign_roles, lay_out

FACTORIZATIONS = 25  # expected in a solve
RIVAL_SAVING = 0.15  # the share of what it could at best save that another layout is expected to save
ANALYSIS_CALLS = 60e3  # nanoseconds of Python in analysing a layout
COLUMN = 150.0  # nanoseconds that a column takes in the vector passes of an iteration
# Columns are retained when they are longer than one of these multiples of the mean length, with these floors.
CUTS = ((0, 2), (3, 10), (10, 40))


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
        self._lengths = A.indptr[1:] - A.indptr[:-1]
        self._coupled = None if Q is None else Q.indptr[1:] > Q.indptr[:-1]
        self._untried = sorted(_candidates(A.rows, Q, self._lengths, self._coupled, augmented), reverse=True)
        self.best: Layout | None = None
        self.finished = False
        while self.best is None and self._untried:
            self._try(self._untried.pop())

    def finish(self) -> Layout | None:
        while self._untried and self.best is not None:
            candidate = self._untried.pop()
            price = ANALYSIS_CALLS + 2 * GREEDY_EDGE * candidate.entries
            if RIVAL_SAVING * FACTORIZATIONS * (self.best.cost - candidate.floor) > price:
                self._try(candidate)
        if self.best is not None and not self.finished:
            self.best = self.best.improved(FACTORIZATIONS, self._context)
        self.finished = True
        return self.best

    def _try(self, candidate: Candidate) -> None:
        A, best, retained = self._A, self.best, self._lengths > candidate.longest
        if self._coupled is not None:
            retained |= self._coupled
        edges = math.inf if best is None else 2 * best.ordering.tree.nonzeros
        layout = lay_out(A, self._Q, *assign_roles(A.rows, retained), candidate.terms, edges, self._context)
        if layout is not None and (best is None or layout.cost < best.cost):
            self.best = layout


def least_cost(rows: int, lengths: Ints) -> float:
    """A guess at an LP's iteration from the lengths of its columns alone, and so without the fill."""
    return min(_candidates(rows, None, lengths, None, False)).floor + COLUMN * len(lengths)


def _candidates(rows: int, Q: Csc | None, lengths: Ints, coupled: Flags | None, augmented: bool) -> set[Candidate]:
    counts = np.bincount(lengths if coupled is None else lengths[~coupled])
    (present,) = counts.nonzero()
    histogram = list(zip(present.tolist(), counts[present].tolist(), strict=True))
    nonzeros = int(lengths.sum())
    mean = nonzeros / max(len(lengths), 1)
    cuts = [1.0] if augmented else [math.inf, *(max(multiple * mean, least) for multiple, least in CUTS)]
    candidates = set()
    for cut in cuts:
        terms = longest = 0
        retained, border = len(lengths), nonzeros + (0 if Q is None else len(Q.indices) // 2)
        for length, count in histogram:
            if length > cut:
                break
            terms += count * length * (length - 1) // 2
            retained, border, longest = retained - count, border - count * length, length
        # Products of columns overlap: about half of the terms make entries of their own.
        entries = border + max(min(terms, rows**2) / 2, longest**2 / 2)
        floor = PRODUCT_TERM * terms + FACTOR_ENTRY * entries + NODE * (rows + retained)
        candidates.add(Candidate(floor, longest, terms, entries))
    return candidates
