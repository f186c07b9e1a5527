"""The exact factorization's flop rate, as a share of dgemm's on the same cores, and the rates at which solves,
products and vector passes move their data, as shares of the memory bandwidth.

python -m asv_benchmarks.factor_rate lp_nug20.mat
"""

import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.linalg.blas import dgemm
from threadpoolctl import threadpool_limits

import ippmm_fast as ip
from ippmm_fast._kernels.ipm import vectors
from ippmm_fast.ipm.point import Point
from ippmm_fast.newton.formulation import FormulationSearch
from ippmm_fast.newton.reduced import EXACT_ENLARGEMENT, ReducedFactor
from ippmm_fast.prepare.pipeline import Preparation, Prepared

from .common import load

DGEMM_SIZE = 4000
STREAM_SIZE = 20_000_000  # doubles in each of two vectors: far more than any cache
ROUNDS = 5
BLAS_SPIN = 0.3  # seconds that BLAS's threads may keep their cores after a call


def _rate(work, call):
    began = time.perf_counter()
    call()
    return work / (time.perf_counter() - began)


def _first_iteration(problem, threads):
    solver = ip.Solver(problem, threads=threads)
    solver._take_threads()
    context = solver._context
    form = Prepared(solver._model, Preparation(), context).form
    formulation = FormulationSearch(form.A, form.Q, context).finish()
    factor, point = ReducedFactor(form.A, form.Q, formulation, formulation.size, context), Point(form, context.threads)
    point.s[:] = point.z[:] = 1.0
    point.set_weights(1.0, 1.0)
    return context, formulation, factor, point


def median_rates(problem, threads=None):
    """Of assembling and factoring, and of dgemm. They take turns, so that a drift in speed reaches both."""
    context, formulation, factor, point = _first_iteration(problem, threads)
    a, product = (np.ones((DGEMM_SIZE, DGEMM_SIZE), order="F") for _ in range(2))
    flops, own, dense = formulation.ordering.tree.flops, [], []
    for _ in range(ROUNDS):
        with threadpool_limits(1, "blas"):
            own.append(_rate(flops, lambda: factor.factorize(point.kkt, point.g, point.g, EXACT_ENLARGEMENT)))
        with threadpool_limits(context.threads, "blas"):
            dense.append(_rate(2 * DGEMM_SIZE**3, lambda: dgemm(1.0, a, a, c=product, overwrite_c=True)))
        time.sleep(BLAS_SPIN)
    return statistics.median(own), statistics.median(dense)


def median_bandwidths(problem, threads=None):
    """Bytes a second, by name. Each kernel is credited with the least that it must move, without padding or indices
    into the factor. `memory` is y += x on long vectors, which reads two and writes one."""
    context, formulation, factor, point = _first_iteration(problem, threads)
    factor.factorize(point.kkt, point.g, point.g, EXACT_ENLARGEMENT)
    n, m, bounds, size = point.form.columns, point.form.rows, point.bounds, formulation.size
    r, v, Qx, (new, old) = np.ones(size), np.ones(size), np.empty(n), point.directions
    x, y = (np.array_split(np.ones(STREAM_SIZE), context.threads) for _ in range(2))

    def passes():
        point.run(vectors.right_hand_side, new.slot, old.slot, vectors.MEHROTRA, 0.0, 0.0, 0.1, 1.0, 0.0, 1.0, 1.0)
        point.run(vectors.step_lengths, new.slot, 0, 0)

    with ThreadPoolExecutor(context.threads) as pool:
        kernels = {
            "memory": (24 * STREAM_SIZE, lambda: list(pool.map(np.add, x, y, y))),
            "solve": (16 * (factor.nonzeros + size), lambda: factor.preconditioner.solve(r, v)),
            "products": (
                12 * len(point.form.A.data) + 20 * n + 16 * m,
                lambda: point.kkt.products(point.x, point.y, old.dy, old.dx, Qx),
            ),
            "passes": (8 * (2 * n + 2 * m + 13 * bounds), passes),
        }
        rounds = [[_rate(*kernel) for kernel in kernels.values()] for _ in range(ROUNDS)]
    return dict(zip(kernels, np.median(rounds, axis=0).tolist(), strict=True))


class FactorRate:
    timeout = 600

    def track_share_of_dgemm(self):
        own, dense = median_rates(load("qap"))
        return own / dense

    track_share_of_dgemm.unit = "share"


if __name__ == "__main__":
    model = ip.read(sys.argv[1])
    own, dense = median_rates(model)
    print(f"factorization {own / 1e9:.1f} Gflop/s, dgemm {dense / 1e9:.1f} Gflop/s: {own / dense:.0%}")
    rates = median_bandwidths(model)
    for name, rate in rates.items():
        print(f"{name} {rate / 1e9:.1f} GB/s: {rate / rates['memory']:.0%}")
