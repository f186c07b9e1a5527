"""Whether a matrix is mostly one large dense block, as the data of a fitting model is."""

import numpy as np

from .._kernels.dense.peel import count_neighbours
from ..model import Csc

LEAST_ENTRIES = 50_000
NARROWEST = 8
DENSITY = 0.5
SHARE = 0.6  # of the entries lie in the block


def is_mostly_dense(matrix: Csc | None) -> bool:
    """The block has the long columns, and the rows that lie in half of those."""
    if matrix is None or len(matrix.data) < max(LEAST_ENTRIES, NARROWEST * matrix.rows / 2):
        return False
    lengths = np.diff(matrix.indptr).astype(float)
    long = lengths >= max(lengths @ lengths / len(matrix.data) / 2, NARROWEST)
    entries, columns = lengths[long].sum(), np.count_nonzero(long)
    if entries < SHARE * len(matrix.data) or columns < NARROWEST:
        return False
    counts = count_neighbours(matrix, np.pad(long, (0, matrix.rows)), False)
    return bool(counts[counts >= DENSITY * columns].sum() >= SHARE * len(matrix.data))
