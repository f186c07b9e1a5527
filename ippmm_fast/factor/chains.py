"""Orders a thin graph: its domains greedily and all at once, then the cuts between them, and the border last.

Beside a border, a greedy ordering of the whole runs along the strands of a chain and ties distant blocks together.
Cuts across the chain stop that. They are nested, as in cyclic reduction, which makes the elimination tree bushy.
"""

import numpy as np

from .._kernels.factor.cuts import BEFORE, CUT, cut_bands
from .._kernels.factor.domains import order_domains
from .._kernels.factor.levels import Levels
from ..model import Flags, Ints
from ..runtime.context import Context

# Nodes between cuts for each node of a cut. Closer cuts fill in, and farther ones let the greedy ordering stray:
# from half of this to twice, the cost changes by about a tenth.
DOMAIN_TO_CUT = 70
EXCESS = 1.5  # cuts with this many times the nodes that were meant are sought again, farther apart
LEAST_SPACING = 8  # levels between cuts, of which half are the band that a cut is sought in
LEAST_DOMAIN = 2000  # nodes: smaller components are not cut, and are ordered together
RANKS = 32  # of the cuts in their nesting, and of the border's nodes by degree: the bits of an index


def long_components(levels: Levels) -> Ints:
    """Those that can be cut."""
    sizes, depths = np.diff(levels.starts[levels.components]), np.diff(levels.components)
    return np.flatnonzero((sizes > LEAST_DOMAIN) & (depths >= 2 * LEAST_SPACING)).astype(np.int32)


def order_components(levels: Levels, context: Context) -> Ints:
    """Without cuts."""
    domain = _domain_of_level(levels, np.zeros(0, np.int32))
    return _order(levels, domain[levels.level], int(domain[-1]) + 1, context)


def order_chains(levels: Levels, context: Context) -> Ints:
    """With cuts in each of `long_components`, whose levels this changes."""
    chains = long_components(levels)
    first_cuts = _first_cuts(levels, chains, context)
    # Levels around one node lie aslant of the blocks. Those that spread from a cut run with them.
    levels.restart_from(first_cuts)
    spacing = LEAST_SPACING
    while True:
        firsts, ends, ranks = _bands(levels, chains, spacing)
        sides = cut_bands(levels, firsts, ends, context.threads, context.watch)
        cuts = np.flatnonzero(sides == CUT)
        if len(cuts) * DOMAIN_TO_CUT <= EXCESS * len(sides):
            break
        spacing *= 2  # the blocks are deeper than the bands, whose cuts therefore go through them
    domain = _domain_of_level(levels, firsts)
    groups, domains = domain[levels.level], int(domain[-1]) + 1
    groups -= sides == BEFORE
    groups[cuts] = domains + ranks[np.searchsorted(firsts, levels.level[cuts], "right") - 1]
    groups[first_cuts] = domains + RANKS - 1
    return _order(levels, groups, domains, context)


def _first_cuts(levels: Levels, chains: Ints, context: Context) -> Flags:
    """One in each chain, from a band that is deep enough to hold a straight cut."""
    widths, firsts, ends = np.diff(levels.starts), np.empty_like(chains), np.empty_like(chains)
    for k, chain in enumerate(chains):
        begin, end = levels.components[chain : chain + 2]
        slant = int(np.argmax(widths[begin:end] >= widths[begin:end].mean()))  # levels until one spans the chain
        firsts[k] = begin + 1 + min(slant, (end - begin) // 3)
        ends[k] = firsts[k] + min(2 * slant + LEAST_SPACING, (end - begin) // 3)
    return np.equal(cut_bands(levels, firsts, ends, context.threads, context.watch), CUT)


def _bands(levels: Levels, chains: Ints, spacing: int) -> tuple[Ints, Ints, Ints]:
    """Evenly spaced in each chain: their first levels, their ends, and how late their cuts are eliminated."""
    starts, begins, depths = levels.starts, levels.components[chains], np.diff(levels.components)[chains]
    sizes, cuts = starts[begins + depths] - starts[begins], starts[begins + 1] - starts[begins]
    counts = np.minimum(np.round(sizes / DOMAIN_TO_CUT / cuts).astype(np.int64), depths // spacing).clip(1)
    chain = np.repeat(np.arange(len(chains)), counts - 1)
    number = np.arange(len(chain)) - np.searchsorted(chain, chain) + 1
    firsts = (begins[chain] + depths[chain] * number // counts[chain]).astype(np.int32)
    return firsts, firsts + (depths // counts // 2).astype(np.int32)[chain], _bits(number & -number)


def _domain_of_level(levels: Levels, firsts: Ints) -> Ints:
    """A domain opens at each band, and with a component once there are enough nodes."""
    opens, begins = np.zeros(len(levels.starts) - 1, bool), levels.components[:-1]
    opens[begins] = np.diff(levels.starts[begins] // LEAST_DOMAIN, prepend=-1) > 0
    opens[firsts] = True
    return opens.cumsum(dtype=np.int32) - np.int32(1)


def _order(levels: Levels, groups: Ints, domains: int, context: Context) -> Ints:
    graph, border = levels.graph, np.flatnonzero(levels.level < 0)
    groups[border] = domains + RANKS + _bits(graph.indptr[border + 1] - graph.indptr[border])
    return order_domains(graph, groups, domains, domains + 2 * RANKS, context.threads, context.watch)


def _bits(numbers: np.ndarray) -> Ints:
    return np.frexp(numbers)[1]
