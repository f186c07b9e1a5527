"""The seconds and the peak resident memory of each phase, from reading a file to its answer. For Linux.

python -m asv_benchmarks.phases model.mps
"""

import re
import sys
import time
from collections import defaultdict
from pathlib import Path
from unittest.mock import patch

import ippmm_fast as ip
from ippmm_fast.runtime.context import Context

from .common import compile_kernels


def take_peak():
    """In megabytes, since the last call."""
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    Path("/proc/self/clear_refs").write_text("5")
    return peak


def main(path):
    compile_kernels()
    take_peak()
    began = time.perf_counter()
    problem = ip.read(path)
    seconds, peaks, enter = (
        {"reading": time.perf_counter() - began},
        defaultdict(int, reading=take_peak()),
        Context.enter,
    )

    def watched(context, phase):
        ended = enter(context, phase)
        peaks[ended] = max(peaks[ended], take_peak())
        return ended

    with patch.object(Context, "enter", watched):
        result = ip.solve(problem)
    peaks["total"] = max(peaks.values())
    seconds |= result.timings
    seconds["total"] += seconds["reading"]
    print(f"{problem.A.nnz} nonzeros: {result.status} after {result.iterations} iterations")
    for phase, spent in seconds.items():
        print(f"{phase:14}{spent:8.1f} s{peaks[phase]:8.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1])
