"""Finds a border and blocks in a graph: the shape of a model over many periods or scenarios.

The border is the few nodes that reach into every block. Without it the graph is thin: it falls apart, or is a long
chain of blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.factor.levels import Levels
from ..model import Flags, Pattern
from . import costs

BORDER_FILL = 2.0  # a border's dense triangle may have this many entries for each edge of the graph
DEGREE_STEP = 1.5  # between the degrees at which a border is tried
NARROWING = 0.1  # a smaller border is tried if it could narrow the front by this share
THIN, CLEARLY_THIN = 16, 32  # a graph's nodes for each node of its front
BULGE = 4  # a level of this many times the front to beat ends a search
# A border leads a greedy ordering astray once it has this many nodes, this share of a level, and ties for each node.
LEAST_BORDER, BORDER_TO_WIDTH, LEAST_TIES = 10, 0.125, 0.1
# In a graph that is not thin, a border's degrees are this many times all others', and this many times the mean.
GAP, OUTSTANDING = 2, 10


class Blocks(NamedTuple):
    levels: Levels  # of the graph without its border
    border: int  # its number of nodes
    ties: int  # and of edges
    width: float  # of the level that a typical node is in

    @property
    def front(self) -> float:
        """How many nodes an elimination level by level would have in hand."""
        return self.border + self.width

    @property
    def is_narrow(self) -> bool:
        """Whether there is room for several cuts, and for domains between them."""
        return len(self.levels.level) > CLEARLY_THIN * self.front

    @property
    def is_tied(self) -> bool:
        """Whether the border runs all along the blocks."""
        wide = self.border >= max(LEAST_BORDER, BORDER_TO_WIDTH * self.width)
        return wide and self.ties > LEAST_TIES * len(self.levels.level)

    @property
    def is_clear(self) -> bool:
        """Whether ordering the blocks is likely to do at least as well as a greedy ordering of the whole."""
        size, sizes = len(self.levels.level), np.diff(self.levels.starts[self.levels.components])
        return self.is_narrow and (self.is_tied or int(sizes.max()) < size / 2)


def find_blocks(graph: Pattern) -> Blocks | None:
    """With the border that leaves the narrowest front. None if the graph is not thin, or too small to be worth it."""
    size, edges = len(graph.indptr) - 1, len(graph.indices)
    if size < costs.LEAST_BLOCK_NODES or edges < costs.LEAST_BLOCK_EDGES:
        return None
    counts = np.bincount(np.diff(graph.indptr))
    best, front, degree, tried, border = None, size / THIN, max(edges // size, 2), math.inf, size
    while border > 0:
        degree = int(DEGREE_STEP * degree)
        border = int(counts[degree + 1 :].sum())
        if border > front or not _may_be_border(border, edges) or tried - border < NARROWING * front:
            continue
        levels, tried = Levels(graph, degree, int(BULGE * front)), border
        widths = np.diff(levels.starts).astype(np.int64)
        width = int(widths @ widths) / (size - border) if levels.complete else math.inf
        if width > front:
            break  # a smaller border leaves still wider levels
        if border + width < front:
            ties = int(counts[degree + 1 :] @ np.arange(degree + 1, len(counts)))
            best, front = Blocks(levels, border, ties, width), border + width
    return best


def border_above_gap(graph: Pattern) -> Flags | None:
    """The nodes above the lowest wide gap in the degrees, if they are few."""
    degrees = np.diff(graph.indptr)
    counts = np.bincount(degrees)
    found = np.flatnonzero(counts)
    for below in found[:-1][found[1:] >= np.maximum(GAP * found[:-1], OUTSTANDING * degrees.mean())]:
        if _may_be_border(int(counts[below + 1 :].sum()), len(graph.indices)):
            return degrees > below
    return None


def _may_be_border(nodes: int, edges: int) -> bool:
    return nodes**2 / 2 <= BORDER_FILL * edges
