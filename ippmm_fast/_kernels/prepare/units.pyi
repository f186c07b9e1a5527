from ..base.records import Floats, Model

def fit_units(
    model: Model, row_scale: Floats, column_scale: Floats, tolerable: float, sweeps: int
) -> tuple[float, float]: ...
