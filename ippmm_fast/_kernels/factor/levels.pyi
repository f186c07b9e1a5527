from ..base.records import Flags, Ints, Pattern

class Levels:
    graph: Pattern
    level: Ints
    nodes: Ints
    starts: Ints
    components: Ints
    complete: bool
    def __init__(self, graph: Pattern, degree: int, widest: int) -> None: ...
    def restart_from(self, seeds: Flags) -> None: ...
