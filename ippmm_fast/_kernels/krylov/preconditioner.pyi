from typing_extensions import disjoint_base

from ..base.records import Floats, Ints
from ..factor.inverse import Inverse

@disjoint_base
class Preconditioner:
    size: int
    def __init__(
        self,
        size: int,
        threads: int,
        factor: Inverse | None = ...,
        order: Ints | None = ...,
        reciprocals: Floats | None = ...,
    ) -> None: ...
    def set_low_rank(self, V: Floats, Z: Floats, Pi: Floats, nu: float) -> None: ...
    def clear_low_rank(self) -> None: ...
    def solve(self, r: Floats, out: Floats) -> None: ...
