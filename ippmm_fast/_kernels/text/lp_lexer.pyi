from typing_extensions import disjoint_base

from .scanner import Scanner

@disjoint_base
class LpLexer(Scanner): ...
