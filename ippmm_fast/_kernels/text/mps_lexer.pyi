import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from .scanner import Scanner

FIXED_FIELDS: NDArray[np.intp]

@disjoint_base
class MpsLexer(Scanner):
    def __init__(self, text: bytes | bytearray, keywords: dict[str, int]) -> None: ...
