"""The exact factorization's flop rate, as a share of dgemm's on the same cores.

python -m asv_benchmarks.factor_rate lp_nug20.mat
"""

import statistics
import sys
import time

import numpy as np
from scipy.linalg.blas import dgemm
from threadpoolctl import threadpool_limits

import ippmm_fast as ip
from ippmm_fast.ipm.point import Point
from ippmm_fast.newton.formulation import FormulationSearch
from ippmm_fast.newton.reduced import EXACT_ENLARGEMENT, ReducedFactor
from ippmm_fast.prepare.pipeline import Preparation, Prepared

from .common import load

DGEMM_SIZE = 4000
ROUNDS = 5
BLAS_SPIN = 0.3  # seconds that BLAS's threads may keep their cores after a call


def _rate(flops, call):
    began = time.perf_counter()
    call()
    return flops / (time.perf_counter() - began)


def median_rates(problem, threads=None):
    """Of assembling and factoring, and of dgemm. They take turns, so that a drift in speed reaches both."""
    solver = ip.Solver(problem, threads=threads)
    solver._take_threads()
    context = solver._context
    form = Prepared(solver._model, Preparation(), context).form
    formulation = FormulationSearch(form.A, form.Q, context).finish()
    factor, point = ReducedFactor(form.A, form.Q, formulation, formulation.size, context), Point(form, context.threads)
    point.s[:] = point.z[:] = 1.0
    point.set_weights(1.0, 1.0)
    a, product = (np.ones((DGEMM_SIZE, DGEMM_SIZE), order="F") for _ in range(2))
    flops, own, dense = formulation.ordering.tree.flops, [], []
    for _ in range(ROUNDS):
        with threadpool_limits(1, "blas"):
            own.append(_rate(flops, lambda: factor.factorize(point.kkt, point.g, point.g, EXACT_ENLARGEMENT)))
        with threadpool_limits(context.threads, "blas"):
            dense.append(_rate(2 * DGEMM_SIZE**3, lambda: dgemm(1.0, a, a, c=product, overwrite_c=True)))
        time.sleep(BLAS_SPIN)
    return statistics.median(own), statistics.median(dense)


class FactorRate:
    timeout = 600

    def track_share_of_dgemm(self):
        own, dense = median_rates(load("qap"))
        return own / dense

    track_share_of_dgemm.unit = "share"


if __name__ == "__main__":
    own, dense = median_rates(ip.read(sys.argv[1]))
    print(f"factorization {own / 1e9:.1f} Gflop/s, dgemm {dense / 1e9:.1f} Gflop/s: {own / dense:.0%}")
