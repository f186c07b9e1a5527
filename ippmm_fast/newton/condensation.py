"""Finds the dense block of a Newton matrix, and the order of elimination that leaves a small dense matrix of it.

The matrix has a node for each column of A and for each row. Three kinds are eliminated in turn:

- Leaves have one neighbour left, so they change only a diagonal: slacks, residuals, the parts of an absolute value.
- Lines are the other rows of a tall model, or the other columns of a wide one. No line touches another, and together
  they add a weighted Gram matrix to the nodes that they touch, which are their span.
- The core is the rest, with its columns first, and is factored as a dense matrix. Its own entries are the links.

The first `dense` lines keep their entries in the first `width` nodes of the span as an array, and all others as lists.
"""

from typing import NamedTuple

import numpy as np

from .._kernels.base.shortcuts import column_lengths
from .._kernels.dense.peel import count_neighbours, peel
from ..factor import costs
from ..model import Csc, Flags, Floats, Ints

LEAST_ENTRIES = 10_000  # the survey takes a tenth of a millisecond, which a smaller model would notice
ENTRIES_PER_NODE = 4  # with fewer, only a few long columns can make a dense block
DENSE_SHARE = 0.25  # from this density on, an array is faster than lists, and takes little more memory
NARROWEST = 4


class Condensation(NamedTuple):
    nodes: Ints  # in the order of elimination; row i is node n + i
    places: Ints  # of each node in that order
    parents: Ints  # for each leaf, as places
    roots: Ints
    entries: Ints  # where in A each leaf's entry is
    starts: Ints  # of each line's listed entries
    steady: Flags  # lines with no bound in their tree, whose weights hardly change: the rows of a least-squares term
    lines_are_rows: bool
    dense: int
    width: int
    core_columns: int
    size: int  # of the core
    links: int

    @property
    def leaves(self) -> int:
        return len(self.parents)

    @property
    def lines(self) -> int:
        return len(self.steady)

    @property
    def span(self) -> int:
        return self.core_columns if self.lines_are_rows else self.size - self.core_columns

    @property
    def terms(self) -> float:
        """Of the Gram matrix, from the listed entries."""
        lengths = np.diff(self.starts).astype(float)
        return float(lengths @ lengths) / 2 + float(lengths[: self.dense].sum()) * self.width / 4

    @property
    def flops(self) -> float:
        return self.size**3 / 3 + self.dense * self.width**2

    @property
    def cost(self) -> float:
        """Of forming and factoring the core."""
        return costs.dense_factor(self.flops, self.size, self.terms)

    @property
    def product_cost(self) -> float:
        return costs.dense_product(self.dense * self.width + self.links, int(self.starts[-1]), len(self.nodes))

    def bytes(self, factored: bool = True) -> float:
        squares = (self.size**2 + (self.span**2 if self.steady.any() else 0)) * factored
        return costs.dense_bytes(self.dense * self.width + self.links + squares, int(self.starts[-1]), len(self.nodes))


class _Survey(NamedTuple):
    leaves: Ints
    parents: Ints
    roots: Ints
    entries: Ints
    degrees: Ints
    coupled: Flags  # by Q
    bounded: Flags  # somewhere in the node's tree
    curved: Flags  # by a bound or by Q. The pivot of any other node is a mere penalty, and its weight would swamp all


def condense(A: Csc, Q: Csc | None, q: Floats, bounded_columns: int) -> Condensation | None:
    """The one with the smaller core, if the matrix has enough entries to hold a dense block.

    Q is without its diagonal q, and the columns that have a bound come first.
    """
    n, entries = A.columns, len(A.data) + (0 if Q is None else len(Q.data) // 2)
    if entries < LEAST_ENTRIES:
        return None
    if entries < ENTRIES_PER_NODE * (n + A.rows):
        lengths = column_lengths(A)
        if 2 * lengths.sum(where=lengths >= DENSE_SHARE * A.rows) < entries:
            return None
    coupled = np.zeros(n, bool) if Q is None else Q.indptr[1:] > Q.indptr[:-1]
    bounded = np.arange(n + A.rows) < bounded_columns
    curved = bounded.copy()
    curved[:n] |= q > 0
    survey = _Survey(*peel(A, coupled, [bounded, curved]), coupled, bounded, curved)
    inner = survey.degrees >= 0
    rows, columns = inner & curved, inner & curved
    rows[:n] = columns[n:] = False
    columns[:n] &= ~coupled
    are_rows = np.count_nonzero(rows) > np.count_nonzero(columns)
    is_line = rows if are_rows else columns
    return _arrange(A, survey, is_line, bool(are_rows)) if (inner & ~is_line).any() else None


def _arrange(A: Csc, survey: _Survey, is_line: Flags, are_rows: bool) -> Condensation:
    n, degrees = A.columns, survey.degrees
    in_core = (degrees >= 0) & ~is_line
    is_dense, in_block = _dense_block(A, degrees, is_line, in_core, are_rows)
    listed = degrees - is_dense * count_neighbours(A, in_block, not are_rows) if in_block.any() else degrees
    lines, core = _first(is_dense, is_line), _first(in_block, in_core)
    core = np.concatenate([core[core < n], core[core >= n]])
    places = np.empty(len(degrees) + 1, np.int32)
    places[np.concatenate([lines, core, [len(degrees)]])] = np.arange(len(survey.leaves), len(places))
    by_root = np.argsort(places[survey.roots], kind="stable")
    leaves = survey.leaves[by_root]
    places[leaves] = np.arange(len(leaves))
    columns = int(np.count_nonzero(in_core[:n]))
    return Condensation(
        np.concatenate([leaves, lines, core], dtype=np.int32),
        places[:-1],
        places[survey.parents[by_root]],
        places[survey.roots[by_root]],
        survey.entries[by_root],
        np.concatenate([[0], listed[lines]]).cumsum(dtype=np.int32),
        ~survey.bounded[lines],
        are_rows,
        int(np.count_nonzero(is_dense)),
        int(np.count_nonzero(in_block)),
        columns,
        len(core),
        int(np.flatnonzero(survey.coupled[core[:columns]]).sum()) + columns * (len(core) - columns),
    )


def _dense_block(A: Csc, degrees: Ints, is_line: Flags, in_core: Flags, are_rows: bool) -> tuple[Flags, Flags]:
    """Its lines, which are those that hold most entries, and its nodes of the core."""
    lengths = degrees[is_line].astype(float)
    is_dense = is_line & (2 * degrees * lengths.sum() >= lengths @ lengths)
    enough = max(DENSE_SHARE * np.count_nonzero(is_dense), 1)
    in_block = in_core & (count_neighbours(A, is_dense, are_rows) >= enough)
    if np.count_nonzero(in_block) < NARROWEST:
        is_dense[:] = in_block[:] = False
    return is_dense, in_block


def _first(some: Flags, among: Flags) -> Ints:
    return np.concatenate([np.flatnonzero(some), np.flatnonzero(among & ~some)], dtype=np.int32)
