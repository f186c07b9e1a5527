"""The built-in supernodal factorizations."""

from .._kernels.base.watch import Watch
from .._kernels.factor.inverse import Inverse
from .._kernels.factor.ldl import Ldl
from .._kernels.factor.precise import PreciseLdl
from .._kernels.factor.symbolic import Symbolic
from ..model import Floats
from .schedule import plan_threads


class NativeFactor:
    def __init__(self, symbolic: Symbolic, signs: Floats, threads: int, watch: Watch, precise: bool) -> None:
        self._ldl = (
            PreciseLdl(symbolic, signs, watch)
            if precise
            else Ldl(symbolic, signs, watch, threads, *plan_threads(symbolic, threads))
        )
        self.inverse: Inverse = self._ldl

    def factorize(self, values: Floats, any_sign: bool = False) -> int:
        return self._ldl.factorize(values, any_sign)
