from ..base.records import Csc, Floats, Ints, Model

def arrange_columns(model: Model) -> tuple[Ints, int, int]: ...
def build_linear(
    model: Model, sources: Ints, row_scale: Floats, column_scale: Floats, cost_scale: float
) -> tuple[Csc, Floats, Floats, Floats, Floats, Floats]: ...
def build_quadratic(
    model: Model, sources: Ints, units: Floats, cost_scale: float, costs: Floats
) -> tuple[Csc | None, Floats]: ...
def restore(
    model: Model,
    sources: Ints,
    units: Floats,
    row_scale: Floats,
    cost_scale: float,
    point: tuple[Floats, Floats],
    z_lower: Floats,
    z_upper: Floats,
) -> tuple[Floats, Floats, Floats]: ...
