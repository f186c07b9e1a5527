"""Merges long columns that are equal or opposite, as the halves of a split variable w = w+ - w- are.

One free column u takes the entries of a group, in A and in Q, and a new row says u = w+ - w-. The members keep their
costs and bounds and lie in that row alone. So a point, a ray and a Farkas vector all come back by leaving things out.
"""

from typing import NamedTuple

import numpy as np

from .._kernels.base.sparse import multiply, multiply_transposed
from .._kernels.prepare.pairing import equal_columns, rebuilt
from ..check.certificates import Certificate
from ..model import Csc, Floats, Ints, Model, Solution

SHORTEST = 16  # a shorter column costs less than the row that would replace it
LEAST_ENTRIES = 10_000  # the search would be a noticeable share of a smaller solve
WORTHWHILE = 0.2  # the share of all entries that must go


class Merged(NamedTuple):
    given: Model
    firsts: Ints  # of each group. Its u takes that place, and that member comes after the given columns
    members: Ints
    groups: np.ndarray  # of each member
    signs: Floats

    @classmethod
    def find(cls, model: Model) -> "Merged | None":
        A, Q = model.A, model.Q
        entries = len(A.data) + (0 if Q is None else len(Q.data))
        if entries < LEAST_ENTRIES:
            return None
        lengths = np.diff(A.indptr) if Q is None else np.diff(A.indptr) + np.diff(Q.indptr)
        long = np.flatnonzero(lengths >= SHORTEST).astype(np.int32)
        if lengths[long].sum() < WORTHWHILE * entries:
            return None
        first, signs = equal_columns(A, Q, long)
        if lengths[long[first != long]].sum() < WORTHWHILE * entries:
            return None
        firsts = np.unique(first[first != long])
        grouped = np.isin(first, firsts)
        return cls(model, firsts, long[grouped], np.searchsorted(firsts, first[grouped]), signs[grouped])

    @property
    def identity(self) -> Floats:
        """Equal for two models with one A only if they are merged alike."""
        return np.concatenate([self.members, self.groups, self.signs])

    @property
    def summary(self) -> str:
        return f"merged {len(self.members)} equal or opposite columns into {len(self.firsts)}"

    def model(self, threads: int, A: Csc | None = None) -> Model:
        """`A` is its matrix, if that is known."""
        given, zeros = self.given, np.zeros(len(self.firsts))
        return Model(
            self._moved(given.c, 0.0),
            A or self._matrix(threads),
            np.concatenate([given.row_lower, zeros]),
            np.concatenate([given.row_upper, zeros]),
            self._moved(given.lower, -np.inf),
            self._moved(given.upper, np.inf),
            self._hessian(threads),
            given.offset,
        )

    def restore(self, solution: Solution) -> Solution:
        return Solution(self._back(solution.x), solution.y[: self.given.A.rows].copy(), self._back(solution.z))

    def restore_certificate(self, certificate: Certificate) -> Certificate:
        is_farkas, vector = certificate
        return Certificate(is_farkas, vector[: self.given.A.rows].copy() if is_farkas else self._back(vector))

    def restrict(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        given = self.given
        gradient = -multiply_transposed(given.A, y) + (0.0 if given.Q is None else multiply(given.Q, x))
        sums = np.bincount(self.groups, self.signs * x[self.members])
        return self._moved(x, sums), np.concatenate([y, gradient[self.firsts]])

    def _moved(self, vector: np.ndarray, of_sums: float | np.ndarray) -> np.ndarray:
        moved = np.concatenate([vector, vector[self.firsts]])
        moved[self.firsts] = of_sums
        return moved

    def _back(self, vector: Floats) -> Floats:
        n = len(self.given.c)
        back = vector[:n].copy()
        back[self.firsts] = vector[n:]
        return back

    def _sources(self) -> Ints:
        sources = np.arange(len(self.given.c), dtype=np.int32)
        sources[self.members] = -1
        return self._moved(sources, self.firsts)

    def _matrix(self, threads: int) -> Csc:
        A, count = self.given.A, len(self.firsts)
        rows, values = np.zeros(A.columns, np.int32), np.zeros(A.columns)
        rows[self.members], values[self.members] = A.rows + self.groups, -self.signs
        extra = self._moved(rows, rows[self.firsts]), self._moved(values, 1.0)
        return rebuilt(A, self._sources(), np.arange(A.rows, dtype=np.int32), A.rows + count, *extra, threads)

    def _hessian(self, threads: int) -> Csc | None:
        Q, sources = self.given.Q, self._sources()
        return Q and rebuilt(Q, sources, sources, len(sources), sources, np.zeros(len(sources)), threads)
