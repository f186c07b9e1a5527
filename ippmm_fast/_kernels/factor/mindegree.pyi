from ..base.records import Ints, Pattern
from ..base.watch import Watch

def greedy_order(graph: Pattern, by_fill: bool, watch: Watch) -> Ints: ...
