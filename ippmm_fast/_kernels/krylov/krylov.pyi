from typing import final

from ..base.records import Floats
from ..base.watch import Watch
from .preconditioner import Preconditioner
from .reduced import Reduced

REFINE: int
PCG: int
MINRES: int

@final
class Krylov:
    workspace: Floats
    def __init__(self, kkt: Reduced, method: int, watch: Watch) -> None: ...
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
    def resume(self, preconditioner: Preconditioner, limit: int) -> tuple[int, float]: ...
