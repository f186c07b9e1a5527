"""Tells from one factorization whether vectors that cancel are a circuit: independent without any one of them."""

from typing import Any

import numpy as np

from .._kernels.base.watch import Watch
from .._kernels.simplex.lu import Factors
from ..support.validation import matrix

# On rows whose largest term is 1. Beyond these, round-off could pass for rank, or for a vector's part in the sum.
LEAST_PIVOT, LARGEST_INVERSE = 1e-7, 1e8
AGREEMENT = 1e-3  # between the weights that the factors give, and the ones that the vectors came with
PROBES = 3  # random right-hand sides, each of which is likely to show a large entry of the inverse


def is_circuit(terms: Any, watch: Watch, factor_bytes: float) -> bool:
    """Of the columns of a SciPy matrix whose rows sum to zero. False if in doubt."""
    import scipy.sparse as sp

    m, count = terms.shape
    if not 0 < count - 1 <= m:
        return False
    largest = abs(terms).max(axis=1).toarray().ravel()
    terms = (sp.diags_array(1 / np.maximum(largest, np.finfo(float).tiny)) @ terms).tocsc()
    factors = Factors(matrix("A", sp.hstack([terms, -sp.eye_array(m)], format="csc")), watch, factor_bytes)
    if factors.factorize(np.arange(count, dtype=np.int32), least=LEAST_PIVOT) < count - 1:
        return False
    rows, taken = np.arange(m, dtype=np.int32), factors.columns()
    left_out = np.setdiff1d(np.arange(count), taken)
    if len(left_out) != 1:
        return False
    weights = factors.solve(rows, -terms[:, left_out].toarray().ravel())[taken < count]
    probes = np.random.default_rng(0).uniform(-1, 1, (PROBES, m))
    inverse = np.max([np.abs(factors.solve(rows, probe)).max() for probe in probes])
    return bool(inverse <= LARGEST_INVERSE and np.abs(weights - 1).max() <= AGREEMENT)
