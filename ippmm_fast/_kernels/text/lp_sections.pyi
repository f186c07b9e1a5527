from .lp_lexer import LpLexer
from .scanner import Names

KEYWORDS: dict[str, int]

class LpSections(LpLexer):
    columns: Names
    maximize: bool
    used_columns: int
    header_label_line: int
    user_cuts_line: int
