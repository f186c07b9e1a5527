from typing_extensions import disjoint_base

from ..base.records import Ints, Pattern

@disjoint_base
class EliminationTree:
    nonzeros: int
    flops: float
    def __init__(self, graph: Pattern, order: Ints) -> None: ...
    def longest_path(self, most: int) -> int: ...
    def subtree_sizes(self) -> Ints: ...
