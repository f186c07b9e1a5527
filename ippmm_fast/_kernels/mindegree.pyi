from ..model import Ints, Pattern
from .watch import Watch

def greedy_order(graph: Pattern, by_fill: bool, watch: Watch) -> Ints: ...
