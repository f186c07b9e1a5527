from ..base.records import Floats
from ..base.watch import Watch
from .lines import Lines

def add_gram(
    lines: Lines, weights: Floats, matrix: Floats, corner: int, ld: int, threads: int, watch: Watch
) -> None: ...
def gram_diagonal(lines: Lines, weights: Floats) -> Floats: ...
