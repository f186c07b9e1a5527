from typing import final

@final
class Yardstick:
    def __init__(
        self,
        cost: float,
        offset: float,
        model_b: float,
        model_c: float,
        b: float,
        c: float,
        least_objective: float,
        least_size: float,
    ) -> None: ...
    def estimate(self, at: tuple[float, ...]) -> tuple[float, ...]: ...

@final
class Lows:
    def __init__(self, share: float) -> None: ...
    def record(self, values: tuple[float, ...], matter: tuple[bool, ...]) -> bool: ...
