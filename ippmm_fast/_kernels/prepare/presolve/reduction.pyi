from typing import Self

from typing_extensions import disjoint_base

from ...base.records import Floats, Ints, Model
from ...base.watch import Watch

@disjoint_base
class Reduction:
    model: Model
    rows: Ints
    columns: Ints
    farkas: Floats | None
    ray: Floats | None
    def __new__(cls, model: Model, watch: Watch, threads: int = 1) -> Self: ...
    @property
    def tape_bytes(self) -> int: ...
    def restore(self, x: Floats, y: Floats, z: Floats, homogeneous: bool) -> tuple[Floats, Floats, Floats]: ...
