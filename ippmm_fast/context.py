"""What every layer of one solve shares."""

from collections import defaultdict
from dataclasses import dataclass, field

from ._kernels.watch import Watch
from .options import Options


@dataclass(slots=True)
class Context:
    options: Options
    threads: int
    watch: Watch = field(default_factory=Watch)
    timings: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
