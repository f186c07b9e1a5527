"""Models with dense data, from statistics, finance and transport. Each is its data, and the problem made of it."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import ippmm_fast as ip


class Fit(NamedTuple):
    problem: ip.Problem
    data: tuple


def regression_data(samples, features, seed=0):
    """Features that share a common part, a quarter of which matter, and a response with heavy-tailed noise."""
    rng = np.random.default_rng(seed)
    X = rng.laplace(size=(samples, features)) + rng.normal(size=(samples, 3)) @ rng.uniform(-1, 1, (3, features))
    coefficients = np.where(np.arange(features) % 4, 0.0, rng.normal(size=features))
    return X, X @ coefficients + rng.standard_t(3, samples)


def quantile_regression(samples, features=100, seed=0, quantile=0.75, weight=1e-3):
    """The mean pinball loss plus `weight` times the 1-norm, with every variable split in two."""
    X, y = regression_data(samples, features, seed)
    dense, one = sp.csc_array(X), sp.eye_array(samples)
    c = np.repeat([weight, quantile / samples, (1 - quantile) / samples], [2 * features, samples, samples])
    return Fit(ip.Problem(c, sp.hstack([dense, -dense, one, -one]), y, y), (X, y, quantile, weight))


def lasso(samples, features=200, seed=0, weight=0.05):
    """Half the mean square plus `weight` times the 1-norm, in w, t >= |w| and the residuals."""
    X, y = regression_data(samples, features, seed)
    one, sizes = sp.eye_array(features), [features, features, samples]
    A = sp.block_array([[one, one, None], [-one, one, None], [X, None, sp.eye_array(samples)]])
    zeros, Q = np.zeros(2 * features), sp.diags_array(np.repeat([0, 0, 1 / samples], sizes))
    problem = ip.Problem(np.repeat([0, weight, 0], sizes), A, np.r_[zeros, y], np.r_[zeros + np.inf, y], -np.inf, Q=Q)
    return Fit(problem, (X, y, weight))


def sparse_nnls(samples, features=2000, seed=0):
    rng = np.random.default_rng(seed)
    places = np.arange(samples).repeat(15), rng.integers(features, size=15 * samples)
    X = sp.csc_array((rng.random(15 * samples), places), shape=(samples, features))
    y = X @ rng.normal(size=features) + rng.normal(size=samples)
    sizes = [features, samples]
    Q, lower = sp.diags_array(np.repeat([0.0, 1.0], sizes)), np.repeat([0, -np.inf], sizes)
    return Fit(ip.Problem(0.0, sp.hstack([X, sp.eye_array(samples)]), y, y, lower, Q=Q), (X, y))


def basis_pursuit(measurements, seed=0):
    rng = np.random.default_rng(seed)
    atoms = rng.normal(size=(measurements, 4 * measurements)) / np.sqrt(measurements)
    signal = atoms[:, ::24] @ rng.normal(size=atoms[0, ::24].size)
    return Fit(ip.Problem(1.0, np.hstack([atoms, -atoms]), signal, signal), (atoms, signal))


def svm_dual(samples, features=10, seed=0, penalty=1.0):
    X, y = regression_data(samples, features, seed)
    labels, gamma = np.where(np.abs(y) > np.median(np.abs(y)), 1.0, -1.0), 1 / (X.var() * features)
    Q = labels[:, None] * np.exp(-gamma * cdist(X, X, "sqeuclidean")) * labels
    return Fit(ip.Problem(-1.0, [labels], 0.0, 0.0, upper=penalty, Q=Q), (X, labels, gamma, penalty))


def cvar_portfolio(scenarios, assets=200, seed=0, tail=0.05):
    """In the weights, the value at risk and the losses beyond it. The last row asks for a mean return."""
    rng = np.random.default_rng(seed)
    returns = 0.005 * regression_data(scenarios, assets, seed)[0] + rng.uniform(0, 1e-3, assets)
    returns += 0.01 * rng.standard_t(4, (scenarios, 1))
    mean, sizes = returns.mean(axis=0), [assets, 1, scenarios]
    A = sp.block_array(
        [[returns, np.ones((scenarios, 1)), sp.eye_array(scenarios)], [np.array([np.ones(assets), mean]), None, None]]
    )
    sides = np.r_[np.zeros(scenarios), 1, np.median(mean)], np.r_[np.full(scenarios, np.inf), 1, np.inf]
    c, lower = np.repeat([0, 1, 1 / (tail * scenarios)], sizes), np.repeat([0, -np.inf, 0], sizes)
    return Fit(ip.Problem(c, A, *sides, lower), (returns,))


def optimal_transport(points, seed=0):
    rng = np.random.default_rng(seed)
    costs = cdist(rng.normal(size=(points, 3)), rng.uniform(-2, 2, (points, 3)), "sqeuclidean")
    supply, demand = (mass / mass.sum() for mass in rng.uniform(0.2, 1, (2, points)))
    sources, targets = np.divmod(np.arange(points**2), points)
    A = sp.csc_array((np.ones(2 * points**2), (np.r_[sources, points + targets], np.tile(np.arange(points**2), 2))))
    return Fit(ip.Problem(costs.ravel(), A, np.r_[supply, demand], np.r_[supply, demand]), (supply, demand, costs))


FITS = {
    fit.__name__: (fit, size)
    for fit, size in (
        (quantile_regression, 20_000),
        (cvar_portfolio, 10_000),
        (basis_pursuit, 500),
        (lasso, 5000),
        (sparse_nnls, 20_000),
        (svm_dual, 2000),
        (optimal_transport, 500),
    )
}


def lasso_path(problem, count=20):
    return [{"c": problem.c * factor} for factor in np.geomspace(30, 0.1, count)]


def frontier(problem, count=20):
    means = problem.A[[-1]].data
    targets = np.linspace(*np.quantile(means, [0.5, 0.95]), count)
    return [{"row_lower": np.r_[problem.row_lower[:-1], target]} for target in targets]


PATHS = {"lasso": lasso_path, "cvar_portfolio": frontier}
