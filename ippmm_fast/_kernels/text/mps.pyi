from typing import final

from .mps_lexer import MpsLexer
from .scanner import Entries, Names

KEYWORDS: dict[str, int]

@final
class MpsParser(MpsLexer):
    rows: Names
    columns: Names
    kinds: Entries
    matrix: Entries
    rhs: Entries
    ranges: Entries
    lower: Entries
    upper: Entries
    integers: Entries
    triangle: Entries
    square: Entries
    name: str
    sense: int
    objective: int
    undeclared: int
    sense_comment_line: int
    other_set_line: int
    split_column_line: int
    trailing_line: int
    user_cuts_line: int
    def __init__(self, text: bytes | bytearray, fixed: bool, max_names: int, max_entries: int) -> None: ...
    def parse(self) -> None: ...
