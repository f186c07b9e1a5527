from ..base.records import Floats, Model

def weigh_rows(
    model: Model, multipliers: Floats, round_off: float, cancellation: float
) -> tuple[Floats, float, float, float, float, bool]: ...
