from typing_extensions import disjoint_base

from ..base.records import Ints
from ..base.watch import Watch
from .inverse import Inverse
from .symbolic import Symbolic

@disjoint_base
class Triangular(Inverse):
    def __init__(self, symbolic: Symbolic, watch: Watch, plan: tuple[Ints, Ints, Ints] | None) -> None: ...
