from typing_extensions import disjoint_base

from .lp_lexer import LpLexer
from .scanner import Names

KEYWORDS: dict[str, int]

@disjoint_base
class LpSections(LpLexer):
    columns: Names
    maximize: bool
    used_columns: int
    header_label_line: int
    user_cuts_line: int
    def __init__(self, text: bytes | bytearray, spaced: bool, max_names: int) -> None: ...
