"""CHOLMOD, through scikit-sparse 0.4 or 0.5."""

import threading
import warnings

import numpy as np
import scipy.sparse as sp

from .._kernels.base.watch import Watch
from .._kernels.factor.inverse import Inverse, PythonInverse
from .._kernels.factor.symbolic import Symbolic
from ..errors import InputError
from ..model import Floats

try:
    from sksparse import cholmod
except ImportError as error:
    raise InputError(
        "factorization='cholmod' needs SuiteSparse and scikit-sparse: install the package's cholmod extra"
    ) from error

# CHOLMOD stops at a bad pivot, so the whole diagonal is enlarged by each of these in turn until it gets through.
ENLARGEMENTS = (0.0, 1e-13, 1e-11, 1e-8, 1e-5)
_FILTERS = threading.Lock()  # those of warnings are the whole process's


class _Version4:
    def __init__(self, lower: sp.csc_matrix, mode: str) -> None:
        self._factor = cholmod.analyze(lower, mode=mode, ordering_method="natural", use_long=True)

    def pivots(self, lower: sp.csc_matrix) -> Floats:
        self._factor.cholesky_inplace(lower)
        return self._factor.D()

    def solve(self, b: Floats) -> Floats:
        return self._factor.solve_A(b)


class _Version5:
    """It warns of what is usual here: a pivot that is tiny beside the largest."""

    def __init__(self, lower: sp.csc_matrix, mode: str) -> None:
        self._factor = cholmod.CholeskyFactor(lower, supernodal_mode=mode, lower=True, order="natural")
        self._is_ldl = mode == "simplicial"

    def pivots(self, lower: sp.csc_matrix) -> Floats:
        with _FILTERS, warnings.catch_warnings(action="ignore", category=cholmod.CholmodWarning):
            self._factor.factorize(lower, ldl=self._is_ldl)
        if lower.shape[0] and not self._factor.rcond > 0:  # it would refuse to solve
            raise cholmod.CholmodNotPositiveDefiniteError
        return self._factor.D.diagonal()

    def solve(self, b: Floats) -> Floats:
        with _FILTERS, warnings.catch_warnings(action="ignore", category=cholmod.CholmodWarning):
            return self._factor.solve(b)


class CholmodFactor:
    def __init__(self, symbolic: Symbolic, signs: Floats, watch: Watch) -> None:
        indptr, indices = symbolic.lower
        self._matrix = sp.csc_matrix((symbolic.size, symbolic.size))
        self._matrix.indptr, self._matrix.indices = indptr, indices.astype(np.int64)
        self._matrix.data = np.zeros(len(indices))
        self._signs, self._watch = signs, watch
        # Only its simplicial code takes negative pivots.
        self._definite = bool((signs > 0).all())
        mode = "auto" if self._definite else "simplicial"
        try:
            self._factor = (_Version4 if hasattr(cholmod, "analyze") else _Version5)(self._matrix, mode)
        except cholmod.CholmodOutOfMemoryError as error:
            raise MemoryError(str(error)) from error
        self.inverse: Inverse = PythonInverse(symbolic.size, self._factor.solve, watch)

    def factorize(self, values: Floats, any_sign: bool = False) -> int:
        diagonal = self._matrix.indptr[:-1]
        if not np.isfinite(values).all():
            raise FloatingPointError("the matrix is not finite")
        self._matrix.data[:] = values
        for repairs, enlargement in enumerate(ENLARGEMENTS):
            self._matrix.data[diagonal] = values[diagonal] + enlargement * self._signs * self._pivot_sizes(values)
            if (pivots := self._pivots()) is not None and (any_sign or (pivots * self._signs > 0).all()):
                return repairs
        raise FloatingPointError("CHOLMOD met a pivot of the wrong sign")

    def _pivot_sizes(self, values: Floats) -> Floats:
        """A tiny diagonal entry of an indefinite matrix says nothing of its pivot; equilibrated entries are near 1."""
        sizes = np.abs(values[self._matrix.indptr[:-1]])
        return sizes if self._definite else np.maximum(sizes, 1.0)

    def _pivots(self) -> Floats | None:
        self._watch.check()
        try:
            return self._factor.pivots(self._matrix)
        except cholmod.CholmodNotPositiveDefiniteError:
            return None
        except cholmod.CholmodOutOfMemoryError as error:
            raise MemoryError(str(error)) from error
