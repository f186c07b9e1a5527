from collections.abc import Callable

from typing_extensions import disjoint_base

from ..base.records import Floats
from ..base.watch import Watch

@disjoint_base
class Inverse:
    spare: int
    size: int
    def solve(self, x: Floats) -> None: ...

@disjoint_base
class PythonInverse(Inverse):
    def __init__(self, size: int, function: Callable[[Floats], Floats], watch: Watch) -> None: ...
