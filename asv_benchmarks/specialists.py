"""Times the models of fitting.py beside the codes that are written for them: `python -m asv_benchmarks.specialists`.

It needs scikit-learn and POT. Each specialist starts from its own data, with a tolerance tight enough to be comparable,
and the table says by how much its objective is above ours.
"""

import argparse
import math
import time

import numpy as np
import scipy.optimize

import ippmm_fast as ip

from .common import compile_kernels, solved
from .fitting import FITS, PATHS


def quantile_regressor(_, X, y, quantile, weight):
    from sklearn.linear_model import QuantileRegressor

    w = QuantileRegressor(quantile=quantile, alpha=weight, fit_intercept=False, solver="highs-ipm").fit(X, y).coef_
    residuals = y - X @ w
    return np.maximum(quantile * residuals, (quantile - 1) * residuals).mean() + weight * np.abs(w).sum()


def linprog(problem, *_):
    equal, A = problem.row_lower == problem.row_upper, problem.A.tocsr()
    rows = -A[~equal], -problem.row_lower[~equal], A[equal], problem.row_lower[equal]
    return scipy.optimize.linprog(problem.c, *rows, np.c_[problem.lower, problem.upper], method="highs-ipm").fun


def lars(_, atoms, signal):
    from sklearn.linear_model import lars_path

    return np.abs(lars_path(atoms, signal, method="lasso", max_iter=10 * len(signal), return_path=False)[2]).sum()


def coordinate_descent(_, X, y, weight):
    from sklearn.linear_model import Lasso

    w = Lasso(weight, fit_intercept=False, precompute=True, tol=1e-8, max_iter=100_000).fit(X, y).coef_
    return np.mean((y - X @ w) ** 2) / 2 + weight * np.abs(w).sum()


def lbfgsb(_, X, y):
    def value_and_gradient(w):
        residuals = X @ w - y
        return residuals @ residuals / 2, X.T @ residuals

    start, bounds = np.zeros(X.shape[1]), scipy.optimize.Bounds(0, np.inf)
    return scipy.optimize.minimize(value_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-11).fun


def libsvm(problem, X, labels, gamma, penalty):
    from sklearn.metrics.pairwise import rbf_kernel
    from sklearn.svm import SVC

    fitted = SVC(C=penalty, gamma=gamma, tol=1e-6).fit(X, labels)
    signed = fitted.dual_coef_[0]
    return signed @ rbf_kernel(fitted.support_vectors_, gamma=gamma) @ signed / 2 - np.abs(signed).sum()


def network_simplex(_, supply, demand, costs):
    import ot

    return ot.emd2(supply, demand, costs, numItermax=10**8)


SPECIALISTS = {
    "quantile_regression": ("scikit-learn's QuantileRegressor (HiGHS)", quantile_regressor),
    "cvar_portfolio": ("SciPy's linprog (HiGHS)", linprog),
    "basis_pursuit": ("scikit-learn's LARS", lars),
    "lasso": ("scikit-learn's coordinate descent", coordinate_descent),
    "sparse_nnls": ("SciPy's L-BFGS-B", lbfgsb),
    "svm_dual": ("scikit-learn's SVC (LIBSVM)", libsvm),
    "optimal_transport": ("POT's network simplex", network_simplex),
}


def timed(function, *arguments):
    """The least of three runs, or of fewer if they are long; and the value."""
    least, spent = math.inf, 0.0
    for _ in range(3):
        began = time.perf_counter()
        value = function(*arguments)
        seconds = time.perf_counter() - began
        least, spent = min(least, seconds), spent + seconds
        if spent > 10:
            break
    return least, value


def along(problem, changes, keeps):
    solver = ip.Solver(problem)
    for change in changes:
        solver.update(**change)
        if keeps:
            solver.solve()
        else:
            solved(solver.problem)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(FITS), help=f"any of {', '.join(FITS)}")
    compile_kernels()
    for name in parser.parse_args().models:
        (fit, size), (title, specialist) = FITS[name], SPECIALISTS[name]
        problem, data = fit(size)
        (ours, result), (theirs, objective) = timed(solved, problem), timed(specialist, problem, *data)
        excess = (objective - result.objective) / abs(result.objective)
        print(f"{name:20} {ours:7.3f} s  {title:42} {theirs:7.3f} s  ratio {ours / theirs:6.3f}  above by {excess:.0e}")
        if name in PATHS:
            kept, fresh = (timed(along, problem, PATHS[name](problem), keeps)[0] for keeps in (True, False))
            print(f"{'':20} a path of 20: {kept:.3f} s through one Solver, {kept / fresh:.2f} of fresh solves")


if __name__ == "__main__":
    main()
