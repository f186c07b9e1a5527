"""Crossover, solves from a kept basis, and the LU under them."""

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.simplex.lu import Factors
from ippmm_fast.support.validation import matrix

from . import families
from .common import compile_kernels, solved

MODELS = {
    "qap": lambda: families.qap(8),
    "multicommodity_flow": lambda: families.multicommodity_flow(15),
    "set_covering": lambda: families.set_covering(1000),
    "production_plan": lambda: families.production_plan(1000),
}


class OnModels:
    number, repeat, warmup_time, timeout = 1, (1, 5, 10.0), 0, 600
    params, param_names = [list(MODELS)], ["model"]

    def setup(self, name):
        compile_kernels()
        self.problem = MODELS[name]()
        self.solver = ip.Solver(self.problem, crossover=True)
        self.result = self.solver.solve()
        if self.result.basis is None:
            raise RuntimeError(self.result.message)


class Vertex(OnModels):
    def time_solve(self, name):
        solved(self.problem, crossover=True)

    def track_pivots(self, name):
        return self.result.pivots

    def track_crossover_seconds(self, name):
        return solved(self.problem, crossover=True, method="direct").timings["simplex"]

    track_pivots.unit, track_crossover_seconds.unit = "pivots", "seconds"


class FromBasis(OnModels):
    def time_five_knock_outs(self, name):
        for j in np.argsort(-self.result.x)[:5]:
            upper = self.problem.upper.copy()
            upper[j] = self.result.x[j] / 2
            self.solver.update(upper=upper)
            self.solver.solve()

    def time_add_a_cut(self, name):
        self.solver.add_rows(self.result.x, upper=0.999 * self.result.x @ self.result.x)
        self.solver.solve()

    def time_ranging(self, name):
        self.solver.ranging()


class Lu(OnModels):
    def setup(self, name):
        super().setup(name)
        A, basis = self.problem.A, self.result.basis
        self.factors = Factors(matrix("A", sp.hstack([A, -sp.eye_array(A.shape[0])])), Watch())
        self.basic = np.flatnonzero(np.r_[basis.columns, basis.rows] == ip.Basis.BASIC).astype(np.int32)

    def time_factorize(self, name):
        self.factors.factorize(self.basic)
