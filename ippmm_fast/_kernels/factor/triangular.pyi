from ..base.records import Ints
from .inverse import Inverse
from .symbolic import Symbolic

class Triangular(Inverse):
    def __init__(self, symbolic: Symbolic, plan: tuple[Ints, Ints] | None) -> None: ...
