from typing import final

from ..base.records import Floats, Ints
from ..base.watch import Watch
from ..factor.inverse import Inverse
from .lines import Links

@final
class Cholesky(Inverse):
    matrix: Floats
    order: int
    positive: int
    def __init__(self, size: int, threads: int, watch: Watch) -> None: ...
    def fill(self, links: Links, diagonal: Floats, nodes: Ints, order: int) -> None: ...
    def factorize(self, positive: int, enlargement: float = ...) -> int: ...
