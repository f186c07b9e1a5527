from typing_extensions import disjoint_base

from ..base.records import Flags, Ints, Pattern

@disjoint_base
class Levels:
    graph: Pattern
    level: Ints
    nodes: Ints
    starts: Ints
    components: Ints
    complete: bool
    def __init__(self, graph: Pattern, degree: int, widest: int) -> None: ...
    def restart_from(self, seeds: Flags) -> None: ...
