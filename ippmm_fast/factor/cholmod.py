"""CHOLMOD, through scikit-sparse."""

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

if not hasattr(cholmod, "analyze"):
    raise InputError("factorization='cholmod' needs scikit-sparse 0.4, which the package's cholmod extra installs")

# CHOLMOD stops at a bad pivot, so the whole diagonal is enlarged by each of these in turn until it gets through.
ENLARGEMENTS = (0.0, 1e-13, 1e-11, 1e-8, 1e-5)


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
            self._factor = cholmod.analyze(self._matrix, mode=mode, ordering_method="natural", use_long=True)
        except cholmod.CholmodOutOfMemoryError as error:
            raise MemoryError(str(error)) from error
        self.inverse: Inverse = PythonInverse(symbolic.size, self._factor.solve_A, watch)

    def factorize(self, values: Floats, any_sign: bool = False) -> int:
        diagonal = self._matrix.indptr[:-1]
        if not np.isfinite(values).all():
            raise FloatingPointError("the matrix is not finite")
        self._matrix.data[:] = values
        for repairs, enlargement in enumerate(ENLARGEMENTS):
            self._matrix.data[diagonal] = values[diagonal] + enlargement * self._signs * self._pivot_sizes(values)
            if self._try_factor() and (any_sign or (self._factor.D() * self._signs > 0).all()):
                return repairs
        raise FloatingPointError("CHOLMOD met a pivot of the wrong sign")

    def _pivot_sizes(self, values: Floats) -> Floats:
        """A tiny diagonal entry of an indefinite matrix says nothing of its pivot; equilibrated entries are near 1."""
        sizes = np.abs(values[self._matrix.indptr[:-1]])
        return sizes if self._definite else np.maximum(sizes, 1.0)

    def _try_factor(self) -> bool:
        self._watch.check()
        try:
            self._factor.cholesky_inplace(self._matrix)
        except cholmod.CholmodNotPositiveDefiniteError:
            return False
        except cholmod.CholmodOutOfMemoryError as error:
            raise MemoryError(str(error)) from error
        return True
