from ..base.records import Csc, Flags, Floats, Ints, Model, Solution

def arrange_columns(model: Model) -> tuple[Ints, int, int]: ...
def build_linear(
    model: Model,
    sources: Ints,
    boxed: int,
    row_scale: Floats,
    column_scale: Floats,
    cost_scale: float,
    threads: int = 1,
    with_matrix: bool = True,
) -> tuple[Csc, Floats, Floats, Floats, Floats, Floats]: ...
def build_quadratic(
    model: Model, sources: Ints, units: Floats, cost_scale: float, costs: Floats
) -> tuple[Csc | None, Floats]: ...
def restore(
    n: int,
    sources: Ints,
    units: Floats,
    row_scale: Floats,
    cost_scale: float,
    point: tuple[Floats, Floats],
    z_lower: Floats,
    z_upper: Floats,
) -> tuple[Floats, Floats, Floats]: ...
def restore_fixed(model: Model, solution: Solution) -> None: ...
def recover_matrix(matrix: Csc, n: int, sources: Ints, units: Floats, row_scale: Floats) -> Csc: ...
def weigh_direction(
    matrix: Csc,
    n: int,
    sources: Ints,
    c: Floats,
    lower: Floats,
    upper: Floats,
    has_lower: Flags,
    has_upper: Flags,
    direction: Floats,
    round_off: float,
) -> tuple[float, float]: ...
