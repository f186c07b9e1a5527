from .lp_lexer import LpLexer
from .scanner import Entries, Names

KEYWORDS: dict[str, int]

class LpParser(LpLexer):
    rows: Names
    columns: Names
    costs: Entries
    matrix: Entries
    row_lower: Entries
    row_upper: Entries
    constants: Entries
    lower: Entries
    upper: Entries
    integers: Entries
    products: Entries
    maximize: bool
    offset: float
    used_columns: int
    unhalved_line: int
    d_exponent_line: int
    header_label_line: int
    def __init__(self, text: bytes | bytearray, max_names: int, max_entries: int) -> None: ...
    def parse(self) -> None: ...
