from typing_extensions import disjoint_base

from ..base.records import Floats

@disjoint_base
class Sweep:
    def __init__(
        self, vectors: dict[int, Floats], columns: int, lower: int, upper: int, rows: int, threads: int
    ) -> None: ...
    def run(self, kernel: tuple[int, int, int], *arguments: float) -> list[float]: ...
