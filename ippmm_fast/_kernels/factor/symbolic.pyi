from ..base.records import Flags, Floats, Ints, Pattern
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
    def update_pairs(self) -> tuple[Ints, Ints]: ...
    def panel_costs(self) -> tuple[Ints, Floats, Floats]: ...

def subtree_roots(parents: Ints, top: Flags) -> Ints: ...
def subtree_sums(parents: Ints, costs: Floats) -> Floats: ...
