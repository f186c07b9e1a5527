"""Models with dense data, solved once and along a path."""

import ippmm_fast as ip

from .common import compile_kernels, solved
from .fitting import FITS, PATHS
from .solves import Whole


def load(name):
    compile_kernels()
    fit, size = FITS[name]
    return fit(size).problem


class Dense(Whole):
    params, param_names = [list(FITS)], ["model"]

    def setup(self, name):
        self.problem = load(name)

    def time_solve(self, name):
        solved(self.problem)

    def peakmem_solve(self, name):
        solved(self.problem)

    def track_iterations(self, name):
        return solved(self.problem).iterations

    track_iterations.unit = "iterations"


class Path(Whole):
    params, param_names = [list(PATHS)], ["model"]

    def setup(self, name):
        self.problem = load(name)
        self.changes = PATHS[name](self.problem)

    def time_twenty_solves(self, name):
        solver = ip.Solver(self.problem)
        for change in self.changes:
            solver.update(**change)
            if (result := solver.solve()).status != "optimal":
                raise RuntimeError(result.message)
