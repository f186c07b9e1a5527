"""The formulations that are worth a look, priced from the lengths of the columns alone."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.prepare.survey import length_histogram
from ..model import Csc, Flags, Ints
from . import costs

# Columns are retained when they are longer than one of these rising multiples of the mean length, with these floors.
CUTS = ((0, 2), (3, 10), (10, 40))
ALIKE = 0.05  # formulations whose terms differ by a smaller share count as one
# One row in so many shows how far the products overlap, if there are enough rows, and the terms are enough to matter
# but few enough to sample in about a pass over A.
SAMPLE_STRIDE, SAMPLED_ROWS, SAMPLED_TERMS = 128, 50_000, (1, 20)


class Candidate(NamedTuple):
    floor: float  # a guess at the cost of an iteration if there were no fill
    longest: int  # longer columns are retained
    terms: float  # of A E A'
    entries: float  # in a triangle of the matrix


def distinct(found: set[Candidate]) -> list[Candidate]:
    """The likeliest first, and none that differs from a likelier one in next to nothing."""
    kept: list[Candidate] = []
    for candidate in sorted(found):
        if all(abs(candidate.terms - other.terms) > ALIKE * other.terms for other in kept):
            kept.append(candidate)
    return kept


def with_sampled_overlap(candidate: Candidate, A: Csc, lengths: Ints) -> Candidate:
    """Columns that share their rows, as those of a scenario do, make far fewer entries than `candidates` guesses."""
    least, most = SAMPLED_TERMS
    if A.rows < SAMPLED_ROWS or not least * len(A.data) < candidate.terms < most * len(A.data):
        return candidate
    sampled = np.zeros(A.rows, bool)
    sampled[np.random.default_rng(0).integers(A.rows, size=A.rows // SAMPLE_STRIDE)] = True
    places = np.flatnonzero(sampled[A.indices])
    columns = np.searchsorted(A.indptr, places, "right") - 1
    counts = np.where(lengths[columns] <= candidate.longest, lengths[columns], 0)
    met = np.arange(counts.sum()) + np.repeat(A.indptr[columns] + counts - np.cumsum(counts), counts)
    rows, others = np.repeat(A.indices[places].astype(np.int64), counts), A.indices[met]
    pairs = np.sort((rows * A.rows + others)[rows != others])
    if not len(pairs):
        return candidate
    share = (1 + int(np.count_nonzero(np.diff(pairs)))) / len(pairs)
    border = int(lengths.sum(where=lengths > candidate.longest))
    entries = min(candidate.entries, border + max(share * candidate.terms, candidate.longest**2 / 2))
    floor = candidate.floor - costs.elimination(0.0, candidate.entries - entries)
    return candidate._replace(floor=floor, entries=entries)


def least_cost(rows: int, lengths: Ints) -> float:
    """A guess at an LP's iteration from the lengths of its columns alone, and so without the fill."""
    return min(candidates(rows, None, lengths, None, False)).floor + costs.COLUMN * len(lengths)


def candidates(rows: int, Q: Csc | None, lengths: Ints, coupled: Flags | None, augmented: bool) -> set[Candidate]:
    nonzeros, histogram = length_histogram(lengths, coupled)
    mean = nonzeros / max(len(lengths), 1)
    cuts = [1.0] if augmented else [*(max(multiple * mean, least) for multiple, least in CUTS), math.inf]
    found, terms, longest = set(), 0, 0
    retained, border = len(lengths), nonzeros + (0 if Q is None else len(Q.indices) // 2)
    histogram.reverse()
    for cut in cuts:
        while histogram and histogram[-1][0] <= cut:
            length, count = histogram.pop()
            terms += count * length * (length - 1) // 2
            retained, border, longest = retained - count, border - count * length, length
        # Products of columns overlap: about half of the terms make entries of their own.
        entries = border + max(min(terms, rows**2) / 2, longest**2 / 2)
        floor = costs.iteration(0.0, entries, terms, rows + retained)
        found.add(Candidate(floor, longest, terms, entries))
    return found
