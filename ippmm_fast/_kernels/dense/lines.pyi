from typing import Any

from typing_extensions import disjoint_base

from ..base.records import Csc

@disjoint_base
class Lines:
    count: int
    dense: int
    width: int
    span: int
    def __init__(self, matrix: Csc, plan: Any, threads: int) -> None: ...

@disjoint_base
class Links:
    size: int
    columns: int
    def __init__(self, matrix: Csc, hessian: Csc | None, plan: Any, threads: int) -> None: ...
