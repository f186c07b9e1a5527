import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from ..base.records import Floats, Ints
from ..base.watch import Watch
from .symbolic import Symbolic
from .triangular import Triangular

@disjoint_base
class Ldl(Triangular):
    def __init__(
        self,
        symbolic: Symbolic,
        signs: Floats,
        watch: Watch,
        threads: int = ...,
        tasks: tuple[Ints, Ints, Ints] | None = ...,
        solve_plan: tuple[Ints, Ints, Ints] | None = ...,
    ) -> None: ...
    def factorize(self, values: Floats, any_sign: bool = ...) -> int: ...
    def panel_seconds(self, values: Floats) -> Floats: ...
    def slice_ends(self) -> NDArray[np.int64]: ...
