"""Sparse symmetric factorizations behind one interface."""

from typing import Protocol

from .._kernels.base.watch import Watch
from .._kernels.factor.inverse import Inverse
from .._kernels.factor.symbolic import Symbolic
from ..model import Floats
from .native import NativeFactor


class Factor(Protocol):
    """L D L' of a quasi-definite matrix whose pivots have known signs, in the order of a Symbolic.

    It need not be exact: a pivot that round-off has destroyed is repaired, and the caller iterates on the solution.
    """

    inverse: Inverse  # solves in place with the latest factor

    def factorize(self, values: Floats, any_sign: bool = False) -> int:
        """`values` lie on `Symbolic.lower`. Returns the number of repairs, or raises FloatingPointError.

        With `any_sign`, a pivot of the other sign is taken as it is.
        """


def make_factor(backend: str, symbolic: Symbolic, signs: Floats, threads: int, watch: Watch) -> Factor:
    """`auto` is the built-in factor, which measures faster (docs/performance.md) and can be interrupted.

    Besides the user's choices there is `precise`, in twice the digits.
    """
    if backend == "cholmod":
        from .cholmod import CholmodFactor

        return CholmodFactor(symbolic, signs, watch)
    return NativeFactor(symbolic, signs, threads, watch, backend == "precise")
