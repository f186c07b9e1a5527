from typing_extensions import disjoint_base

from ..base.records import Csc, Flags, Floats, Ints, Pattern
from ..base.watch import Watch

ELIMINATED: int
DROPPED: int

def adjacency(matrix: Csc, hessian: Csc | None, roles: Ints, size: int, limit: int, watch: Watch) -> Pattern | None: ...

@disjoint_base
class Assembler:
    reads_indices: bool
    parts: int
    def __init__(
        self, matrix: Csc, hessian: Csc | None, roles: Ints, order: Ints, lower: Pattern, threads: int
    ) -> None: ...
    def assemble(self, weights: Floats, diagonal: Floats, out: Floats, watch: Watch) -> None: ...

def assign_roles(rows: int, retained: Flags) -> tuple[Ints, int]: ...
