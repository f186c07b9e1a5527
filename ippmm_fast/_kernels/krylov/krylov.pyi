from typing import final

from ..base.records import Floats
from ..base.watch import Watch
from .kkt import Kkt
from .preconditioner import Preconditioner

REFINE: int
PCG: int
MINRES: int

@final
class Krylov:
    workspace: Floats
    def __init__(self, kkt: Kkt, method: int, watch: Watch) -> None: ...
    def solve(
        self,
        preconditioner: Preconditioner,
        r1: Floats,
        r2: Floats,
        dx: Floats,
        dy: Floats,
        primal_tol: float,
        dual_tol: float,
        limit: int,
        guess: tuple[Floats, ...] | None = ...,
    ) -> tuple[int, float]: ...
