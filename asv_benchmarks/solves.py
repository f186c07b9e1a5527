"""Whole solves."""

import os

import numpy as np

import ippmm_fast as ip

from . import families
from .common import compile_kernels, load, model_names, solved


class Whole:
    number, repeat, warmup_time, timeout = 1, (1, 5, 10.0), 0, 1800


class Solve(Whole):
    params, param_names = [model_names()], ["model"]

    def setup(self, name):
        compile_kernels()
        self.problem = load(name)

    def time_solve(self, name):
        solved(self.problem)

    def peakmem_solve(self, name):
        solved(self.problem)

    def track_iterations(self, name):
        return solved(self.problem).iterations

    def track_krylov_iterations(self, name):
        return solved(self.problem).krylov_iterations

    def track_factor_nonzeros(self, name):
        return ip.Solver(self.problem).analyze().factor_nonzeros

    track_factor_nonzeros.unit = "entries"
    track_iterations.unit = track_krylov_iterations.unit = "iterations"


class Methods(Whole):
    params, param_names = [["auto", "direct", "pcg", "minres"]], ["method"]

    def setup(self, method):
        compile_kernels()
        self.problem = families.qap(8)

    def time_solve(self, method):
        solved(self.problem, method=method, tol=1e-6, fold=False)


class Switches(Whole):
    """What each optional step gains on a model that has a use for it."""

    params, param_names = [["fold", "presolve", "active_set"], [True, False]], ["option", "on"]

    def setup(self, option, on):
        compile_kernels()
        self.problem = load({"fold": "qap", "presolve": "set_partitioning", "active_set": "poisson_control"}[option])

    def time_solve(self, option, on):
        solved(self.problem, **{option: on})


class Threads(Whole):
    params = [["qap", "set_covering"], [2**k for k in range((os.cpu_count() or 1).bit_length())]]
    param_names = ["model", "threads"]

    def setup(self, name, threads):
        compile_kernels()
        self.problem = load(name)

    def time_solve(self, name, threads):
        solved(self.problem, threads=threads, fold=False)


class Size(Whole):
    params, param_names = [[300, 3000, 30000]], ["periods"]

    def setup(self, periods):
        compile_kernels()
        self.problem = families.production_plan(periods)

    def peakmem_solve(self, periods):
        solved(self.problem)

    def track_seconds_per_iteration(self, periods):
        result = solved(self.problem)
        return result.timings["total"] / result.iterations

    track_seconds_per_iteration.unit = "seconds"


class Repeated(Whole):
    def setup(self):
        self.problem = families.production_plan(300)
        self.solver = ip.Solver(self.problem)
        self.solver.solve()
        self.c = self.problem.c * np.random.default_rng(0).uniform(0.99, 1.01, len(self.problem.c))

    def time_warm_solve(self):
        self.solver.update(c=self.c)
        self.solver.solve()

    def time_solve_many(self):
        ip.solve_many([self.problem] * 16)


class Tiny:
    def setup(self):
        compile_kernels()
        self.problem = families.production_plan(3)

    def time_solve(self):
        solved(self.problem)
