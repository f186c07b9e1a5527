from ...base.records import Floats, Ints, Model
from ...base.watch import Watch

class Reduction:
    model: Model
    rows: Ints
    columns: Ints
    farkas: Floats | None
    ray: Floats | None
    def __init__(self, model: Model, watch: Watch) -> None: ...
    def restore(self, x: Floats, y: Floats, z: Floats, homogeneous: bool) -> tuple[Floats, Floats, Floats]: ...
