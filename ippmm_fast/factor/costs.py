"""The cost model: what each part of a solve takes, in rough nanoseconds on one core, and in bytes.

Every choice of a formulation, an ordering, a preconditioner or a thread plan compares these prices with one another.
Work is counted and never timed, so that runs repeat.
"""

import math

from ..model import Csc

# A product with the Newton matrix.
PRODUCT_ENTRY, PRODUCT_COLUMN, PRODUCT_ROW = 1.6, 3.0, 4.0
JACOBI_STEP = 1.7  # measured on large models: out of cache, a step costs this many of the nominal products

# An iteration with an exact factor.
FLOP = 0.04
FACTOR_ENTRY = 25.0  # scattering updates into it, and reading it in every solve
PRODUCT_TERM = 4.0  # one term of A E A'
NODE = 300.0  # a row of the factor, however sparse
SOLVE_ENTRY, SOLVE_NODE = 2.2, 40.0  # in one solve
COLUMN = 150.0  # in the vector passes
ITERATION_CALLS, CORRECTOR_CALLS = 30e3, 40e3  # of Python, beyond what the predictor and the first corrector take
FACTORIZATIONS = 18  # expected in the solve of a small model
SMALL_MODEL, FACTORIZATION_GROWTH = 5e4, 0.4  # past this many nodes they grow by this power, to 60 at a million

# The same with dense blocks.
DENSE_FLOP = 0.02
DENSE_ENTRY = 0.3  # in a product or a solve
DENSE_TERM = 1.5  # of a Gram matrix, from entries that are not in the block
DENSE_NODE = 4.0

# Analysis.
GREEDY_EDGE = 250.0
BLOCK_EDGE, SERIAL_BLOCK_EDGE = 300.0, 100.0  # cutting a thin graph and ordering its domains; the steps around that
LEAST_BLOCK_NODES, LEAST_BLOCK_EDGES = 10_000, 50_000  # a smaller graph would not repay the search for blocks
DISSECTION_EDGE, DISSECTION_NODE = 40.0, 300.0  # for each level of the dissection
DISSECTION_START = 15e6  # of its process
ANALYSIS_CALLS = 60e3  # of Python, for one formulation
ANALYSIS_EDGE = 300.0  # ordering and analysing a preconditioner's columns, for each entry of their matrix

# Threads, beside Symbolic.panel_costs.
WAKING = 12e3  # starting them, and moving data between their caches
SHARED_COMPUTE = 15e3  # a panel above the subtrees that takes this long overlaps with its neighbours
SHARED_SOLVE = 10e3  # and one that takes this long in a solve is split among the threads
SHARING_LOSS = 1.2
SHARED_COLUMN = 300  # entries in the columns of a panel that is worth sharing

# A fifth or so of a whole interior solve whose factor is cheap: what the simplex method is weighed against.
INTERIOR_FIXED, INTERIOR_NONZERO, INTERIOR_VARIABLE = 2e6, 300, 1000

# Bytes.
FACTOR_ENTRY_BYTES = 10.5  # with the zeros that panels store
EDGE_BYTES = 14  # the graph, its copy in the ordering, and the assembled matrix if the directions cannot hold it
ROUTE_BYTES = 6  # for each edge: the lists by which the matrix is assembled and factored
NODE_BYTES = 245  # over half is for the longest refinement
PRODUCT_BYTES = 26  # for each entry of A
SHARED_NODE_BYTES = 20  # with threads: the rows of the panels once more, as the forward solve aims at them
THREAD_BYTES = 6e5  # a thread's two workers in a factorization
THREAD_ENTRIES = 50_000  # of a factor, for each thread that finds work in it
DENSE_NODE_BYTES = 80
ORDERING_BYTES = 60  # for each edge of a graph that is being ordered


def product(A: Csc, Q: Csc | None) -> float:
    entries = len(A.data) + (0 if Q is None else len(Q.data))
    return PRODUCT_ENTRY * entries + PRODUCT_COLUMN * A.columns + PRODUCT_ROW * A.rows + 1


def factorizations(nodes: int) -> float:
    """Expected in a solve."""
    return FACTORIZATIONS * math.pow(max(nodes / SMALL_MODEL, 1.0), FACTORIZATION_GROWTH)


def elimination(flops: float, entries: float) -> float:
    """The part of an iteration that an ordering decides."""
    return FLOP * flops + FACTOR_ENTRY * entries


def dense_elimination(nodes: int) -> float:
    return elimination(nodes**3 / 3, nodes**2 / 2)


def iteration(flops: float, entries: float, terms: float, nodes: int) -> float:
    return elimination(flops, entries) + PRODUCT_TERM * terms + NODE * nodes


def solve(entries: float, nodes: int) -> float:
    return SOLVE_ENTRY * entries + SOLVE_NODE * nodes


def dense_factor(flops: float, order: int, terms: float) -> float:
    return DENSE_FLOP * flops + DENSE_ENTRY * order**2 + DENSE_TERM * terms


def dense_product(entries: float, listed: float, nodes: int) -> float:
    return DENSE_ENTRY * entries + PRODUCT_ENTRY * listed + DENSE_NODE * nodes


def dense_solve(order: int) -> float:
    return DENSE_ENTRY * order**2


def dense_bytes(entries: float, listed: float, nodes: int) -> float:
    return 8 * entries + 12 * listed + DENSE_NODE_BYTES * nodes


def blocks(edges: int, threads: int) -> float:
    return (SERIAL_BLOCK_EDGE + BLOCK_EDGE / threads) * edges


def dissection(nodes: int, edges: int) -> float:
    return DISSECTION_START + (DISSECTION_EDGE * edges + DISSECTION_NODE * nodes) * math.log2(nodes + 2)


def interior_solve(A: Csc) -> float:
    return INTERIOR_FIXED + INTERIOR_NONZERO * len(A.data) + INTERIOR_VARIABLE * (A.rows + A.columns)


def thread_bytes(A: Csc, entries: float, terms: float, nodes: int, edges: int, threads: int) -> float:
    """What the threads but the first take. Each has a vector for as much of a job as it may be given."""
    others = min(threads - 1, entries // THREAD_ENTRIES)
    if not others:
        return 0.0
    pile = min(nodes, 4 * math.sqrt(entries))  # the top of the tree is a few dense blocks
    column = nodes if terms > edges else 0  # an assembly with few terms lists them instead
    products = min(others * A.rows, 2 * (len(A.data) + 3 * A.columns))  # Kkt takes no more threads than repay this
    return SHARED_NODE_BYTES * nodes + others * (THREAD_BYTES + 8 * (pile + column)) + 8 * products


def factor_bytes(A: Csc, entries: float, terms: float, nodes: int, edges: int, threads: int) -> float:
    matrix = (EDGE_BYTES + ROUTE_BYTES) * edges + PRODUCT_BYTES * min(len(A.data), 2 * terms)
    shared = thread_bytes(A, entries, terms, nodes, edges, threads)
    return FACTOR_ENTRY_BYTES * entries + NODE_BYTES * nodes + matrix + shared
