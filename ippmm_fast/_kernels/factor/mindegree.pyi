from ..base.records import Flags, Ints, Pattern
from ..base.watch import Watch

def greedy_order(graph: Pattern, watch: Watch, held: Flags | None = None) -> Ints: ...
