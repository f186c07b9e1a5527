"""The solver inside a loop: cuts, a rolling horizon and single edits."""

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip

from . import families
from .common import compile_kernels
from .solves import Whole


def solved_again(solver, **options):
    if (result := solver.solve(**options)).status != "optimal":
        raise RuntimeError(result.message)
    return result


def stores(days, first_day, count=10):
    """Stores that trade at their own prices through one line. Each hour has the same rows and columns."""
    hours, rng = np.arange(24 * first_day, 24 * (first_day + days)), np.random.default_rng(0)
    prices = 50 + 20 * np.sin(hours[:, None] * np.pi / 12 + rng.random(count)) + 10 * np.sin(hours[:, None] / 41)
    one, ones = sp.eye_array(count), np.ones((1, count))
    hour = sp.block_array([[one, -0.9 * one, one], [None, ones, -ones]])
    carried = sp.block_diag([one, sp.csr_array((1, 2 * count))])
    A = sp.kron(sp.eye_array(len(hours)), hour) - sp.kron(sp.eye_array(len(hours), k=-1), carried)
    side = np.tile(np.append(np.zeros(count), 0.7 * count), len(hours))
    upper = np.tile(np.r_[rng.uniform(3, 12, count), np.ones(2 * count)], len(hours))
    return ip.Problem(np.hstack([0 * prices, prices, -prices]).ravel(), A, -side, side, upper=upper)


class Loops(Whole):
    def setup(self):
        compile_kernels()
        self.costs = [stores(28, day).c for day in range(1, 6)]
        self.solver = ip.Solver(stores(28, 0), crossover=True)
        self.solver.solve()

    def time_300_cuts(self):
        """Kelley's method on a convex quadratic in 40 variables. The last column is its model."""
        centre = np.random.default_rng(0).uniform(20, 80, 40)
        solver = ip.Solver(ip.Problem(np.ones(41), upper=np.append(np.full(40, 100), np.inf)), crossover=True)
        for _ in range(300):
            away = solved_again(solver).x[:40] - centre
            solver.add_rows(np.append(-2 * away, 1), lower=away @ away - 2 * away @ (away + centre))

    def time_five_days_of_a_rolling_horizon(self):
        solver = self.solver
        for c in self.costs:
            result = solver.result
            sides = result.x[23 * 30 :][:10]  # the charges that the first day has left
            solver.update(c=c, rows=np.arange(10), row_lower=sides, row_upper=sides)
            shifted = (
                np.append(v[len(v) // 28 :], v[-len(v) // 28 :]) for v in (result.basis.columns, result.basis.rows)
            )
            solved_again(solver, warm_start=ip.Basis(*shifted))


class Edits:
    def setup(self):
        self.solver = ip.Solver(families.production_plan(3000))
        self.row = sp.csr_array(([1.0, 2.0], [0, 5], [0, 2]), shape=(1, len(self.solver.problem.c)))

    def time_one_bound(self):
        self.solver.update(columns=7, upper=1.0)

    def time_add_and_remove_a_row(self):
        self.solver.add_rows(self.row, upper=1.0)
        self.solver.remove_rows(-1)
