from ..base.records import Csc, Floats

def geometric_rows(matrix: Csc) -> Floats: ...
def ruiz_passes(
    matrix: Csc,
    hessian: Csc | None,
    hessian_scale: float,
    row_scale: Floats,
    column_scale: Floats,
    passes: int,
    threads: int = 1,
) -> None: ...
def round_to_powers_of_two(scales: Floats) -> None: ...
def objective_sizes(c: Floats, hessian: Csc | None, column_scale: Floats) -> tuple[float, float]: ...
