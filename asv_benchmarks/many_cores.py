"""Predicts the speed-up on more cores than the machine has.

python -m asv_benchmarks.many_cores pds-30.mat --threads 2 8 32

A solve is planned for that many threads and rehearsed on one, which times every part. A job with fixed parts is charged
its longest. Where threads draw their work, the real plan is played out with the measured times. Each thread is taken
to be as fast as one alone, so memory bandwidth and shared caches set no limit here.
"""

import argparse
import heapq
import time
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

import ippmm_fast as ip
from ippmm_fast._kernels.base import team
from ippmm_fast.factor.schedule import plan_threads
from ippmm_fast.newton.reduced import ReducedFactor

from .common import load

JOB_SECONDS = 0.5e-6  # for each thread of a job, to start it and to see it end
HANDOVER_SECONDS = 1e-6  # from one stage of a pipeline to the next
ENTRY_SECONDS = 0.4e-9  # an entry of the factor in one pass of a solve, to weigh against a handover
LARGE_PANEL = 8000  # as in triangular.pyx
SERIAL_PHASES = ("presolve", "scaling", "analysis", "other")
ROUNDS = 2


def factor_share(symbolic, tasks, seconds, threads):
    """Of the panels' total `seconds`, when each task goes to the first free thread and waits for its sources."""
    (order, starts), (source, target), (width, height, work) = tasks, symbolic.update_pairs(), symbolic.panel_shapes()
    first = np.searchsorted(target, np.arange(len(seconds) + 1))
    done, free = np.zeros(len(seconds)), [0.0] * threads
    for panels in np.split(order, starts[1:-1]):
        clock = heapq.heappop(free)
        for k in panels:
            updates, own = slice(first[k], first[k + 1]), 0.5 * width[k] ** 2 * height[k]
            ahead = np.cumsum(work[updates][::-1])[::-1] + own  # of each update
            end = clock + seconds[k]
            if len(ahead):
                end = max(end, (done[source[updates]] + seconds[k] * ahead / ahead[0]).max())
            done[k] = clock = end
        heapq.heappush(free, clock)
    return max(free) / seconds.sum()


def pipeline_share(symbolic, plan, threads):
    """Of the top of a solve. A large panel holds up the next only for its own rows and the next one's."""
    width, height = (sizes[plan[0][plan[1][-1] :]].astype(float) for sizes in symbolic.panel_shapes()[:2])
    whole = ENTRY_SECONDS * width * height
    waited = ENTRY_SECONDS * width * np.minimum(2 * width, height) + HANDOVER_SECONDS
    path = np.where(width * height < LARGE_PANEL, whole, waited).sum()
    return max(path / whole.sum(), 1 / threads) if len(whole) else 1.0


class Rehearsal:
    """Shares the seconds of drawn work out among the factorizations and the solves that follow each."""

    def __init__(self, threads):
        self.threads, self.spared, self.own_seconds = threads, 0.0, 0.0
        self._symbolic, self._factor_share, self._solve_share = None, 1.0, 1.0
        self._drawn = team.rehearse(True)[2]

    def charge(self, share):
        drawn = team.rehearse(True)[2]
        self.spared += (1 - share) * (drawn - self._drawn)
        self._drawn = drawn

    @contextmanager
    def watching(self):
        whole = ReducedFactor.factorize

        def factorize(reduced, *arguments):
            numeric = reduced._factor.factorize

            def after_assembly(*values):
                self.charge(1 / self.threads)
                return numeric(*values)

            self.charge(self._solve_share)
            with patch.object(reduced._factor, "factorize", after_assembly):
                whole(reduced, *arguments)
            self._simulate(reduced)
            self.charge(self._factor_share)

        with patch.object(ReducedFactor, "factorize", factorize):
            yield
        self.charge(self._solve_share)

    def _simulate(self, reduced):
        if reduced._symbolic is self._symbolic or not hasattr(reduced._factor.inverse, "panel_seconds"):
            return
        began, self._symbolic = time.perf_counter(), reduced._symbolic
        tasks, plan = plan_threads(self._symbolic, self.threads)
        seconds = reduced._factor.inverse.panel_seconds(reduced._values)
        self._factor_share = 1.0 if tasks is None else factor_share(self._symbolic, tasks, seconds, self.threads)
        self._solve_share = 1.0 if plan is None else pipeline_share(self._symbolic, plan, self.threads)
        self.own_seconds += time.perf_counter() - began


def predict(problem, threads):
    """The seconds of a solve on that many cores, and how many of them are serial phases."""
    try:
        jobs, spared, _ = team.rehearse(True)
        rehearsal = Rehearsal(threads)
        with rehearsal.watching():
            timings = ip.solve(problem, threads=threads).timings
    finally:
        after = team.rehearse(False)
    saved = after[1] - spared + rehearsal.spared + rehearsal.own_seconds
    seconds = timings["total"] - saved + JOB_SECONDS * threads * (after[0] - jobs)
    return seconds, sum(timings[phase] for phase in SERIAL_PHASES)


def measure(problem, threads):
    return min(ip.solve(problem, threads=threads).timings["total"] for _ in range(ROUNDS))


class ManyCores:
    timeout = 600
    params, param_names = [8, 32], ["threads"]

    def track_predicted_speed_up(self, threads):
        problem = load("multicommodity_flow")
        return measure(problem, 1) / predict(problem, threads)[0]

    track_predicted_speed_up.unit = "times"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--threads", type=int, nargs="+", default=[2, 8, 32])
    arguments = parser.parse_args()
    for path in arguments.files:
        problem = ip.read(path)
        one = measure(problem, 1)
        cells = [f"{path}: {one:.2f} s on one thread", f"measured on 2: {one / measure(problem, 2):.2f}"]
        for threads in arguments.threads:
            seconds, serial = min(predict(problem, threads) for _ in range(ROUNDS))
            cells.append(f"predicted on {threads}: {one / seconds:.2f} ({serial / seconds:.0%} serial)")
        print(" | ".join(cells), flush=True)


if __name__ == "__main__":
    main()
