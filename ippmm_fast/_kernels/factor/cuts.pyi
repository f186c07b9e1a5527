import numpy as np
from numpy.typing import NDArray

from ..base.records import Ints
from ..base.watch import Watch
from .levels import Levels

BEYOND: int
CUT: int
BEFORE: int

def cut_bands(levels: Levels, firsts: Ints, ends: Ints, threads: int, watch: Watch) -> NDArray[np.uint8]: ...
