from typing import Any, final

from ..base.records import Csc, Floats
from ..krylov.reduced import Reduced
from .lines import Lines, Links

@final
class Condensed(Reduced):
    lines: Lines
    links: Links
    reciprocals: Floats
    diagonal: Floats
    def __init__(self, A: Csc, Q: Csc | None, plan: Any, threads: int) -> None: ...
    def update(self, h: Floats, delta: float) -> None: ...
    def products(self, x: Floats, y: Floats, Ax: Floats, Aty: Floats, Qx: Floats) -> None: ...
