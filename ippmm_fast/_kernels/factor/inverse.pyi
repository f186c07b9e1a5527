from collections.abc import Callable

from ..base.records import Floats
from ..base.watch import Watch

class Inverse:
    size: int
    def solve(self, x: Floats) -> None: ...

class PythonInverse(Inverse):
    def __init__(self, size: int, function: Callable[[Floats], Floats], watch: Watch) -> None: ...
