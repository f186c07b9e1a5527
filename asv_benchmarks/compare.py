"""Time this solver and its peers on a folder of models, check every answer, and draw performance profiles.

python -m asv_benchmarks.compare FOLDER --solvers ippmm,hipo,ipx,piqp --plot profiles.png
"""

import argparse
import math
import multiprocessing
import time
import warnings
from pathlib import Path

import numpy as np

import ippmm_fast as ip
from ippmm_fast._kernels.check.optimality import measure

from . import families
from .peers import SOLVERS, WITH_CROSSOVER

LENIENCE = 100  # solvers scale their errors differently, so an answer counts within this many times tol
SHIFT = 1e-3  # seconds added to each time, so that tiny models do not decide a ratio
REPEATS = 2  # seconds beyond a cap, since a quick solve runs up to three times


def seconds_to_solve(solver, problem, tol, threads, crossover=False):
    """The best of a few runs; infinite if the answer does not check."""
    options = {"crossover": crossover} if solver in WITH_CROSSOVER else {}
    call, best, spent = SOLVERS[solver](problem, tol, threads, **options), math.inf, 0.0
    for _ in range(3):
        began = time.perf_counter()
        point = call()
        best = min(best, time.perf_counter() - began)
        if (spent := spent + best) > 1:
            break
    right = point is not None and max(measure(problem._minimization(), point)[1:4]) <= LENIENCE * tol
    return best if right else math.inf


class Runner:
    """One solver in a process of its own, which is replaced when it overruns or dies."""

    def __init__(self, solver, *settings):
        self.solver, self.settings, self.pool = solver, settings, None

    def time(self, problem, limit):
        if self.pool is None:
            self.pool = multiprocessing.get_context("spawn").Pool(1)
            self.pool.apply(seconds_to_solve, (self.solver, families.production_plan(3), *self.settings))
        try:
            return self.pool.apply_async(seconds_to_solve, (self.solver, problem, *self.settings)).get(limit)
        except multiprocessing.TimeoutError:
            self.close()
            return math.inf

    def close(self):
        if self.pool is not None:
            self.pool.terminate()
        self.pool = None


def read_as_minimization(path):
    with warnings.catch_warnings(action="ignore", category=ip.ModelWarning):
        p = ip.read(path, relax_integers=True)
    sign = -1 if p.maximize else 1
    Q = None if p.Q is None else sign * p.Q
    return ip.Problem(sign * p.c, p.A, p.row_lower, p.row_upper, p.lower, p.upper, Q, sign * p.offset)


def ratio_to_fastest_other(times, limit, cap=math.inf):
    """The geometric mean of the first solver's time against the best other's, over the models that either solved.

    A side that failed is charged `limit`, and the others are never charged over `cap` times the first.
    """
    times = times[np.isfinite(times).any(axis=1)]
    own = np.minimum(times[:, 0], limit)
    others = np.minimum(times[:, 1:].min(axis=1), np.minimum(limit, cap * own))
    return float(np.exp(np.log((own + SHIFT) / (others + SHIFT)).mean())), len(times)


def draw_profiles(solvers, times, title, path):
    """Dolan and Moré: the share of the models that each solver finishes within a factor of the fastest."""
    from matplotlib.figure import Figure

    with np.errstate(invalid="ignore"):
        factors = (times + SHIFT) / (times.min(axis=1, keepdims=True) + SHIFT)
    widest = 1.5 * factors.max(where=np.isfinite(factors), initial=2.0)
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for solver, column in zip(solvers, factors.T, strict=True):
        steps = np.sort(column[np.isfinite(column)])
        shares = np.arange(len(steps) + 1) / len(column)
        axes.step([1, *steps, widest], [*shares, shares[-1]], where="post", label=solver)
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, widest), ylim=(0, 1.02), title=title)
    axes.set(xlabel="time, as a multiple of the fastest solver's", ylabel="share of models solved")
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--solvers", default="ippmm,hipo,ipx,piqp,clarabel", help=f"some of {','.join(SOLVERS)}")
    parser.add_argument("--tol", type=float, default=1e-8)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--limit", type=float, default=60, help="seconds for one solver on one model")
    parser.add_argument("--cap", type=float, default=math.inf, help="stop the others at this times the first's time")
    parser.add_argument("--crossover", action="store_true", help="have the interior point solvers go on to a vertex")
    parser.add_argument("--plot", type=Path, help="where to save the performance profiles")
    given = parser.parse_args(arguments)
    solvers = given.solvers.split(",")
    if unknown := set(solvers) - set(SOLVERS):
        parser.error(f"unknown solver {unknown.pop()}")
    runners, rows = [Runner(solver, given.tol, given.threads, given.crossover) for solver in solvers], []
    print(f"{'seconds':30}" + "".join(f"{solver:>10}" for solver in solvers))
    try:
        for path in sorted(filter(ip.io.is_model_file, given.folder.iterdir())):
            problem = read_as_minimization(path)
            first = runners[0].time(problem, given.limit)
            limit = min(given.limit, given.cap * first + REPEATS)
            rows.append([first, *(runner.time(problem, limit) for runner in runners[1:])])
            print(f"{path.name:30}" + "".join(f"{seconds:10.4g}" for seconds in rows[-1]), flush=True)
    finally:
        for runner in runners:
            runner.close()
    if not rows:
        parser.error(f"{given.folder} holds no model files")
    times = np.array(rows)
    print(f"{'solved':30}" + "".join(f"{count:10}" for count in np.isfinite(times).sum(axis=0)))
    if len(solvers) > 1:
        ratio, count = ratio_to_fastest_other(times, given.limit, given.cap)
        print(f"{solvers[0]} against the fastest other: {ratio:.2f} on {count} models")
    if given.plot:
        draw_profiles(solvers, times, given.folder.name, given.plot)


if __name__ == "__main__":
    main()
