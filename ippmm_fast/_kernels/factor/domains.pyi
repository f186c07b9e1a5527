from ..base.records import Ints, Pattern
from ..base.watch import Watch

def order_domains(graph: Pattern, groups: Ints, domains: int, count: int, threads: int, watch: Watch) -> Ints: ...
