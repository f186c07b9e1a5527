from typing import final

from .lp_sections import LpSections
from .scanner import Entries, Names

@final
class LpParser(LpSections):
    rows: Names
    costs: Entries
    matrix: Entries
    row_lower: Entries
    row_upper: Entries
    constants: Entries
    lower: Entries
    upper: Entries
    integers: Entries
    products: Entries
    offset: float
    unhalved_line: int
    d_exponent_line: int
    def __init__(self, text: bytes | bytearray, spaced: bool, max_names: int, max_entries: int) -> None: ...
    def parse(self) -> None: ...
