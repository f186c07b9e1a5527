from typing import Any

from numpy.typing import NDArray

from ...model import Csc, Floats, Ints

def copy_vector(label: str, values: object, size: int, side: int) -> Floats | None: ...
def copy_compressed(
    label: str, indptr: NDArray[Any], indices: NDArray[Any], data: Floats, lines: int, width: int, by_rows: bool
) -> tuple[Ints, Ints, Floats, bool]: ...
def is_symmetric(matrix: Csc) -> bool: ...
