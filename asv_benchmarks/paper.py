"""Repeats the paper's experiments with preset="paper".

python -m asv_benchmarks.paper robustness FOLDER --method minres --tol 1e-4 1e-6 1e-8
python -m asv_benchmarks.paper low-rank lp_nug20.mat
"""

import argparse
import time
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.linalg import eigh_tridiagonal

import ippmm_fast as ip
from ippmm_fast._kernels.base.sparse import multiply
from ippmm_fast.newton import low_rank
from ippmm_fast.newton.paper import PaperNewton

VARIANTS = ((0, 0.1), (5, 0.1), (10, 0.1), (20, 0.1), (20, 1e-3))  # vectors, and their accuracy
RECYCLED = (10, 20)  # vectors taken from the predictor's own PCG steps
C_E_FACTORS = (1, 5)  # the preconditioner as tuned, then a poorer one


def robustness(given):
    paths = sorted(filter(ip.io.is_model_file, given.folder.iterdir()))
    options = {"preset": "paper", "method": given.method, "threads": given.threads, "time_limit": given.limit}
    for tol in given.tol:
        solved = outer = krylov = 0
        failures = []
        for path in paths:
            result = ip.solve(ip.read(path), tol=tol, **options)
            solved += result.status == "optimal"
            outer, krylov = outer + result.iterations, krylov + result.krylov_iterations
            if result.status != "optimal":
                failures.append(f"{path.name} ({result.status})")
        print(f"tol {tol:g}: {solved} of {len(paths)} solved, {outer} outer and {krylov} Krylov iterations", flush=True)
        print("  not solved:", ", ".join(failures) or "none", flush=True)


def low_rank_experiment(given):
    """Solves the two systems of one iteration again under each variant, from zero and with no screen."""
    lines, solve, systems = [], PaperNewton.solve, []

    def solve_and_compare(newton, r1, r2, dx, dy, accuracy, guess):
        error = solve(newton, r1, r2, dx, dy, accuracy, guess)
        if len(lines) == given.iteration:
            systems.append((r1.copy(), r2.copy(), dx.copy(), dy.copy(), *accuracy, 10000))
        if len(systems) == 2:
            for factor in C_E_FACTORS:
                newton._c_e *= factor
                newton._build()
                print(f"C_E {newton._c_e:g}: {newton.columns_kept:.0%} kept, {newton.factor_nonzeros} nonzeros")
                for rank, tolerance in VARIANTS:
                    _compare(newton, systems, rank, tolerance)
                for rank in RECYCLED:
                    _compare_recycled(newton, systems, rank)
        return error

    def stop(line):
        return lines.append(line) or len(systems) >= 2

    with patch.object(PaperNewton, "solve", solve_and_compare):
        ip.solve(ip.read(given.model), preset="paper", tol=1e-4, low_rank=False, callback=stop, threads=given.threads)


def _compare(newton, systems, rank, tolerance):
    kkt, preconditioner, began = newton._system.kkt, newton._preconditioner, time.perf_counter()
    preconditioner.clear_low_rank()
    V = ()
    if rank:
        V, _ = low_rank.rightmost_eigenvectors(kkt, preconditioner, newton._context.watch, rank, tolerance, 0.0)
    if len(V):
        low_rank.set_vectors(kkt, preconditioner, V)
    middle = time.perf_counter()
    steps = [newton._krylov.solve(preconditioner, *system)[0] for system in systems]
    label = f"LR({rank}, {tolerance:g})" if rank else "no update"
    total = time.perf_counter() - began
    print(f"{label:14} {len(V):2} vectors in {middle - began:5.2f} s, steps {steps}, total {total:5.2f} s")


def _compare_recycled(newton, systems, rank):
    """The predictor runs with no update, and the corrector gets the rightmost Ritz vectors of that run."""
    kkt, preconditioner, began = newton._system.kkt, newton._preconditioner, time.perf_counter()
    preconditioner.clear_low_rank()
    (r1, r2, _, _, tolerance, *_), corrector = systems
    lanczos, diagonal, beside = _pcg_as_lanczos(
        kkt, preconditioner, r2 + multiply(newton._system.A, newton._system.g * r1), tolerance
    )
    low_rank.set_vectors(kkt, preconditioner, eigh_tridiagonal(diagonal, beside)[1][:, -rank:].T @ lanczos)
    steps = [len(lanczos), newton._krylov.solve(preconditioner, *corrector)[0]]
    print(f"{f'recycled({rank})':14} steps {steps}, total {time.perf_counter() - began:5.2f} s")


def _pcg_as_lanczos(kkt, preconditioner, r, tolerance):
    """PCG's preconditioned residuals, as Lanczos vectors, and the two diagonals of their tridiagonal matrix."""
    z, p, q = np.zeros((3, len(r)))
    vectors, products, alphas = [], [np.inf], []
    while np.linalg.norm(r) > tolerance:
        preconditioner.solve(r, z)
        products.append(r @ z)
        vectors.append(z / np.sqrt(products[-1]))
        p = z + products[-1] / products[-2] * p
        kkt.normal(p, q)
        alphas.append(products[-1] / (p @ q))
        r -= alphas[-1] * q
    alpha, beta = np.array(alphas), np.divide(products[2:], products[1:-1])
    return np.array(vectors), 1 / alpha + np.append(0, beta / alpha[:-1]), -np.sqrt(beta) / alpha[:-1]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--threads", type=int)
    commands = parser.add_subparsers(required=True)
    table = commands.add_parser("robustness")
    table.add_argument("folder", type=Path)
    table.add_argument("--method", default="auto")
    table.add_argument("--tol", type=float, nargs="+", default=[1e-4, 1e-6, 1e-8])
    table.add_argument("--limit", type=float, help="seconds for one model")
    table.set_defaults(run=robustness)
    experiment = commands.add_parser("low-rank")
    experiment.add_argument("model", type=Path)
    experiment.add_argument("--iteration", type=int, default=12)
    experiment.set_defaults(run=low_rank_experiment)
    given = parser.parse_args(arguments)
    with warnings.catch_warnings(action="ignore", category=ip.ModelWarning):
        given.run(given)


if __name__ == "__main__":
    main()
