from ..base.records import Floats, Ints, Offsets

MAX_NAME_BYTES: int

class ParseError(Exception): ...

class Scanner:
    line: int

class Names:
    count: int
    def strings(self) -> list[str]: ...
    def lines(self) -> Offsets: ...

class Entries:
    count: int
    def arrays(self) -> tuple[Ints, Ints, Floats, Offsets]: ...
