from typing import final

from typing_extensions import disjoint_base

from ..base.records import Floats, Ints, Offsets

MAX_NAME_BYTES: int

class ParseError(Exception): ...

@disjoint_base
class Scanner:
    line: int
    def __init__(self, text: bytes | bytearray, keywords: dict[str, int]) -> None: ...

@final
class Names:
    count: int
    def __init__(self, scanner: Scanner, noun: str, limit: int) -> None: ...
    def strings(self) -> list[str]: ...
    def lines(self) -> Offsets: ...

@final
class Entries:
    count: int
    def __init__(self, scanner: Scanner, limit: int) -> None: ...
    def arrays(self) -> tuple[Ints, Ints, Floats, Offsets]: ...
