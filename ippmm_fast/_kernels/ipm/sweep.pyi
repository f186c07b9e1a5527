from ...model import Floats

class Sweep:
    def __init__(
        self, vectors: list[Floats], columns: int, lower: int, upper: int, rows: int, threads: int
    ) -> None: ...
    def run(self, kernel: tuple[int, int, int], *arguments: float) -> list[float]: ...
