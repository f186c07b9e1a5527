from ..base.records import Floats, Ints, Pattern
from .etree import EliminationTree

class Symbolic:
    size: int
    panel_count: int
    max_height: int
    max_width: int
    entries: int
    order: Ints
    lower: Pattern
    def __init__(self, tree: EliminationTree) -> None: ...
    def panel_costs(self) -> tuple[Ints, Floats, Floats]: ...

def subtree_sums(parents: Ints, costs: Floats) -> Floats: ...
