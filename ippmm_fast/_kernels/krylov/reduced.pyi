from typing_extensions import disjoint_base

@disjoint_base
class Reduced:
    rows: int
    columns: int
    size: int
