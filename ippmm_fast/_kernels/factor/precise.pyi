from typing_extensions import disjoint_base

from ..base.records import Floats
from ..base.watch import Watch
from .inverse import Inverse
from .symbolic import Symbolic

@disjoint_base
class PreciseLdl(Inverse):
    def __init__(self, symbolic: Symbolic, signs: Floats, watch: Watch) -> None: ...
    def factorize(self, values: Floats, any_sign: bool = ...) -> int: ...
