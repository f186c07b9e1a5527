"""What every layer of one solve shares while it runs: its threads, its memory and its clock.

A value that the user gives belongs in options.py, and one that a preset picks in drive/presets.py.
"""

import time
from collections import defaultdict
from dataclasses import dataclass, field

from .._kernels.base.watch import Watch
from .budget import Budget
from .options import Options
from .output import Output

_SILENT = Output(False)
ACTIVITIES = {
    "presolve": "presolving",
    "analysis": "ordering",
    "factorization": "factoring",
    "iterations": "iterating",
    "simplex": "pivoting",
    "other": "checking",
}


@dataclass(slots=True)
class Context:
    options: Options
    threads: int
    budget: Budget
    nearly_convex: bool = False  # Q has slightly negative eigenvalues, so pivots may truly change sign
    watch: Watch = field(default_factory=Watch)
    timings: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    output: Output = field(default_factory=lambda: _SILENT)
    _phase: str = "other"
    _since: float = field(default_factory=time.perf_counter)

    def activity(self) -> str:
        return ACTIVITIES.get(self._phase, self._phase)

    def enter(self, phase: str) -> str:
        """Charge the time from now on to `phase`. Returns the phase that this ends, to go back to."""
        now, ended = time.perf_counter(), self._phase
        self.timings[ended] += now - self._since
        self._phase, self._since = phase, now
        return ended
