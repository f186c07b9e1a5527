"""Predicts the speed-up on more cores than the machine has.

python -m asv_benchmarks.many_cores pds-30.mat --threads 2 8 32
python -m asv_benchmarks.many_cores huge.npz --threads 32 --rounds 1

A solve is planned for that many threads and rehearsed on one, which times every part. A job with fixed parts is charged
its longest. Where threads draw their work, the real plan is played out. A background task is charged for as long as
the solve would wait for it. Each thread is taken to be as fast as one alone, so memory bandwidth and shared caches set
no limit here.
"""

import argparse
import heapq
import time
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast._kernels.base import team
from ippmm_fast.factor import chains, native
from ippmm_fast.newton.reduced import ReducedFactor
from ippmm_fast.runtime.background import BackgroundTask
from ippmm_fast.runtime.context import Context

from .common import compile_kernels, load

JOB_SECONDS = 0.5e-6  # for each thread of a job, to start it and to see it end
HANDOVER_SECONDS = 1e-6  # from one stage of a pipeline to the next
ENTRY_SECONDS = 0.4e-9  # an entry of the factor in one pass of a solve, to weigh against a handover
LARGE_PANEL = 8000  # as in triangular.pyx
ROUNDS = 2


def factor_share(symbolic, tasks, slice_ends, seconds, threads):
    """Of the total `seconds` of panels and slices, when each task goes to the first free thread and awaits its own."""
    order, starts, sliced = tasks
    (source, target), (width, height, work) = symbolic.update_pairs(), symbolic.panel_shapes()
    panels, first = len(width), np.searchsorted(target, np.arange(len(width) + 1))
    begins, ends = np.append(first[:-1], slice_ends), np.append(first[1:], slice_ends)
    for number, panel in enumerate(sliced):
        begins[panels + number], begins[panel] = begins[panel], slice_ends[number]
    done, free, waits = np.zeros(len(seconds)), [0.0] * threads, np.arange(len(seconds)) >= panels
    task_of = np.repeat(np.arange(len(starts) - 1), np.diff(starts))[np.argsort(order)]
    waits[target[task_of[source] != task_of[target]]] = waits[sliced] = True
    for task in np.split(order, starts[1:-1]):
        clock = heapq.heappop(free)
        if not waits[task].any():
            done[task] = clock + np.cumsum(seconds[task])
            heapq.heappush(free, done[task[-1]])
            continue
        for k in task:
            updates, own = slice(begins[k], ends[k]), 0.5 * width[k] ** 2 * height[k] if k < panels else 1.0
            ahead = np.cumsum(work[updates][::-1])[::-1] + own  # of each update
            end = done[panels:][sliced == k].max(initial=clock) + seconds[k]
            if len(ahead):
                end = max(end, (done[source[updates]] + seconds[k] * ahead / ahead[0]).max())
            done[k] = clock = end
        heapq.heappush(free, clock)
    return max(free) / seconds.sum()


def drawn_share(weights, threads):
    """Of independent pieces of work, when each goes to the first free thread."""
    free = [0.0] * threads
    for weight in weights:
        heapq.heapreplace(free, free[0] + weight)
    return max(free) / sum(free) if max(free) else 1.0


def pipeline_share(symbolic, plan, threads):
    """Of the top of a solve. A large panel holds up the next only for its own rows and the next one's."""
    width, height = (sizes[plan[0][plan[2][-1] :]].astype(float) for sizes in symbolic.panel_shapes()[:2])
    whole = ENTRY_SECONDS * width * height
    waited = ENTRY_SECONDS * width * np.minimum(2 * width, height) + HANDOVER_SECONDS
    path = np.where(width * height < LARGE_PANEL, whole, waited).sum()
    return max(path / whole.sum(), 1 / threads) if len(whole) else 1.0


class Rehearsal:
    """While it is `watching`, `clock` runs as it would on `threads` cores."""

    def __init__(self, threads):
        self.threads, self.spared, self.solve_share = threads, 0.0, 1.0
        self.set_up = None  # the clock at the first factorization
        self._drawn, self._plan, self._assembly_share = 0.0, None, 1.0

    def clock(self):
        jobs, spared, drawn = team.rehearse(True)
        spared += self.spared + (1 - self.solve_share) * (drawn - self._drawn)
        return time.perf_counter() - spared + JOB_SECONDS * self.threads * jobs

    @contextmanager
    def watching(self):
        self._drawn = team.rehearse(True)[2]
        with ExitStack() as stack:
            stack.callback(team.rehearse, False)
            for owner, name, wrapper in (
                (chains, "cut_bands", self._cut_bands),
                (chains, "order_domains", self._order_domains),
                (native, "plan_threads", self._plan_threads),
                (native.NativeFactor, "__init__", self._make_factor),
                (native.NativeFactor, "factorize", self._factorize),
                (ReducedFactor, "factorize", self._assemble),
                (BackgroundTask, "__init__", self._start_task),
                (BackgroundTask, "outcome", self._await_task),
            ):
                stack.enter_context(patch.object(owner, name, _wrapped(getattr(owner, name), wrapper)))
            yield self

    def _charge(self, share):
        """For the work that has been drawn since the last call. What no wrapper claims is the top of a solve."""
        drawn = team.rehearse(True)[2]
        self.spared += (1 - share) * (drawn - self._drawn)
        self._drawn = drawn

    def _shared(self, function, arguments, find_share):
        self._charge(self.solve_share)
        outcome = function(*arguments)
        began = time.perf_counter()
        self._charge(find_share())
        self.spared += time.perf_counter() - began
        return outcome

    def _cut_bands(self, cut, levels, firsts, ends, threads, watch):
        sizes = levels.starts[ends] - levels.starts[firsts]
        return self._shared(cut, (levels, firsts, ends, threads, watch), lambda: drawn_share(sizes, threads))

    def _order_domains(self, order, graph, groups, domains, count, threads, watch):
        def share():
            return drawn_share(np.bincount(groups, np.diff(graph.indptr) + 1)[:domains], threads)

        return self._shared(order, (graph, groups, domains, count, threads, watch), share)

    def _plan_threads(self, plan, symbolic, threads):
        self._plan = symbolic, *plan(symbolic, threads)
        return self._plan[1:]

    def _make_factor(self, make, factor, *arguments):
        self._plan = None, None, None
        make(factor, *arguments)
        factor.plan, factor.shares = self._plan, None

    def _assemble(self, factorize, reduced, *arguments):
        self._charge(self.solve_share)
        self.set_up = self.set_up or self.clock()
        self._assembly_share = 1 / reduced._assembler.parts
        factorize(reduced, *arguments)
        self._charge(self._assembly_share)  # if the factor is not the built-in one

    def _factorize(self, factorize, factor, values, *arguments):
        def share():
            if factor.shares is None:
                (symbolic, tasks, plan), ldl, factor.shares = factor.plan, factor.inverse, [1.0, 1.0]
                if tasks is not None:
                    seconds = ldl.panel_seconds(values)
                    factor.shares[0] = factor_share(symbolic, tasks, ldl.slice_ends(), seconds, self.threads)
                if plan is not None:
                    factor.shares[1] = pipeline_share(symbolic, plan, self.threads)
            self.solve_share = factor.shares[1]
            return factor.shares[0]

        self._charge(self._assembly_share)
        return self._shared(factorize, (factor, values, *arguments), share)

    def _start_task(self, start, task, step, context, spare_thread):
        """It runs when it is asked for, so one that is abandoned costs nothing."""
        start(task, step, Context(context.options, 1, context.budget) if spare_thread else context, False)
        task.began = self.clock() if spare_thread else None

    def _await_task(self, outcome, task):
        asked = self.clock()
        found = outcome(task)
        if task.began is not None:
            self.spared += min(self.clock() - asked, asked - task.began)
        return found


def _wrapped(function, wrapper):
    return lambda *arguments: wrapper(function, *arguments)


def predict(problem, threads, **options):
    """The seconds of a solve on that many cores, and how many of them pass before its first factorization."""
    with Rehearsal(threads).watching() as rehearsal:
        began = rehearsal.clock()
        ip.solve(problem, threads=threads, **options)
        ended = rehearsal.clock()
    return ended - began, (rehearsal.set_up or ended) - began


def measure(problem, threads, rounds=ROUNDS, **options):
    return min(ip.solve(problem, threads=threads, **options).timings["total"] for _ in range(rounds))


def read(path):
    """An .npz file holds Problem's arguments, with each matrix as CSC: A_data, A_indices, A_indptr and A_shape."""
    if not path.endswith(".npz"):
        return ip.read(path, relax_integers=True)
    with np.load(path) as file:
        arguments = {name: file[name][()] for name in file.files}
    for name in "AQ":
        if f"{name}_data" in arguments:
            *arrays, shape = (arguments.pop(f"{name}_{part}") for part in ("data", "indices", "indptr", "shape"))
            arguments[name] = sp.csc_array(tuple(arrays), tuple(shape))
    return ip.Problem(**arguments)


class ManyCores:
    timeout = 600
    params, param_names = (["multicommodity_flow", "capacity_expansion", "two_stage"], [8, 32]), ["model", "threads"]

    def track_predicted_speed_up(self, model, threads):
        problem = load(model)
        return measure(problem, 1) / predict(problem, threads)[0]

    track_predicted_speed_up.unit = "times"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--threads", type=int, nargs="+", default=[2, 8, 32], help="2 is also measured")
    parser.add_argument("--rounds", type=int, default=ROUNDS, help="of each solve, of which the fastest counts")
    arguments = parser.parse_args()
    compile_kernels()
    for path in arguments.files:
        problem = read(path)
        one = measure(problem, 1, arguments.rounds)
        cells = [f"{path}: {one:.2f} s on one thread"]
        if 2 in arguments.threads:
            cells.append(f"measured on 2: {one / measure(problem, 2, arguments.rounds):.2f}")
        for threads in arguments.threads:
            seconds, setting_up = min(predict(problem, threads) for _ in range(arguments.rounds))
            cells.append(f"predicted on {threads}: {one / seconds:.2f} ({setting_up / seconds:.0%} setting up)")
        print(" | ".join(cells), flush=True)


if __name__ == "__main__":
    main()
