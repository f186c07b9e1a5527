from typing_extensions import disjoint_base

from ..base.records import Flags, Floats, Ints, Pattern
from .etree import EliminationTree

@disjoint_base
class Symbolic:
    size: int
    panel_count: int
    max_height: int
    max_width: int
    entries: int
    order: Ints
    lower: Pattern
    def __init__(self, tree: EliminationTree, threads: int = ...) -> None: ...
    def update_pairs(self) -> tuple[Ints, Ints]: ...
    def panel_shapes(self) -> tuple[Ints, Ints, Floats]: ...
    def panel_costs(self) -> tuple[Ints, Floats, Floats]: ...

def subtree_roots(parents: Ints, top: Flags) -> Ints: ...
def subtree_sums(parents: Ints, costs: Floats) -> Floats: ...
