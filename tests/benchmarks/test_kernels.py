"""Each kernel beside its SciPy, NumPy or CHOLMOD counterpart.

A plain test run calls each once and checks that the two agree. `pytest tests/benchmarks --benchmark-enable` times
them, and adds four public models when IPPMM_CORPUS is set.
"""

import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg, minres
from threadpoolctl import threadpool_limits

import ippmm_fast as ip
from asv_benchmarks import families
from asv_benchmarks.workbench import KRYLOV_STEPS, Workbench
from ippmm_fast.newton.low_rank import NU
from ippmm_fast.runtime.blas import serial_blas

PUBLIC = ("netlib/dfl001.mps.gz", "netlib/qap15.mat", "large/pds-30.mat", "large/lp_ken_18.mat")


class Counterparts:
    """The same work as Workbench's, by the same names."""

    def __init__(self, ours):
        self.ours, form, point = ours, ours.form, ours.point
        self.A = A = sp.csc_array(form.A[2::-1], shape=(form.rows, form.columns))
        self.g, self.delta = point.g, point.kkt.delta
        self.jacobi = 1 / (A.power(2) @ self.g + self.delta)
        self.Z = np.array([self.product(v) for v in ours.V])
        self.Pi = np.linalg.inv(ours.V @ self.Z.T)
        self.K = sp.block_array([[self.delta * sp.eye_array(form.rows), A], [A.T, sp.diags_array(-point.h)]]).tocsr()

    def assemble(self):
        return self.A @ sp.diags_array(self.g) @ self.A.T + self.delta * sp.eye_array(len(self.jacobi))

    def product(self, v=None):
        v = self.ours.b if v is None else v
        return self.A @ (self.g * (self.A.T @ v)) + self.delta * v

    def pcg(self):
        M = LinearOperator((len(self.jacobi),) * 2, self.product, dtype=float)
        return cg(M, self.ours.b, rtol=0, maxiter=KRYLOV_STEPS, M=sp.diags_array(self.jacobi))[0]

    def minres(self):
        b, P = np.append(self.ours.b, np.zeros_like(self.g)), sp.diags_array(np.append(self.jacobi, self.g))
        return minres(self.K, b, rtol=0, maxiter=KRYLOV_STEPS, M=P)[0][: len(self.jacobi)]

    def low_rank(self):
        V, r = self.ours.V, self.ours.b
        w = self.Pi @ (V @ r)
        t = self.jacobi * (r - w @ self.Z)
        return (NU * w - self.Pi @ (self.Z @ t)) @ V + t

    def residuals(self):
        form, point = self.ours.form, self.ours.point
        rd = form.c - self.A.T @ point.y
        rd[: form.bounded] -= point.z[: form.bounded]
        rd[: form.boxed] += point.z[form.bounded :]
        np.abs(form.b - self.A @ point.x).max()
        return rd


def pytest_generate_tests(metafunc):
    public = PUBLIC if os.environ.get("IPPMM_CORPUS") and metafunc.config.getoption("benchmark_enable") else ()
    metafunc.parametrize("name", ["generated", *public], scope="module")


@pytest.fixture(scope="module")
def ours(name):
    if name == "generated":
        return Workbench(families.multicommodity_flow(12))
    return Workbench(ip.read(Path(os.environ["IPPMM_CORPUS"], name)))


@pytest.fixture(scope="module")
def theirs(ours):
    return Counterparts(ours)


@pytest.fixture(scope="module")
def matrix(ours, theirs):
    """The normal equations, in the order of our factor."""
    return sp.csc_matrix(theirs.assemble().tocsr()[ours.symbolic.order][:, ours.symbolic.order])


def close(a, b):
    return np.linalg.norm(a - b) <= 1e-5 * np.linalg.norm(b)


@pytest.mark.parametrize("side", ["ours", "scipy"])
@pytest.mark.parametrize("kernel", ["product", "pcg", "minres", "low_rank", "residuals"])
def test_vector_kernels(benchmark, name, ours, theirs, kernel, side):
    benchmark.group = f"{kernel}: {name}"
    timed, other = (ours, theirs) if side == "ours" else (theirs, ours)
    with serial_blas:
        assert close(benchmark(getattr(timed, kernel)), getattr(other, kernel)())


@pytest.mark.parametrize("side", ["ours", "scipy"])
def test_assembly(benchmark, name, ours, theirs, matrix, side):
    benchmark.group = f"assemble: {name}"
    benchmark((ours if side == "ours" else theirs).assemble)
    assert abs(sp.csc_matrix((ours.values, *ours.symbolic.lower[::-1])) - sp.tril(matrix)).max() < 1e-9


@pytest.mark.parametrize("side", ["ours", "cholmod"])
def test_ordering_and_analysis(benchmark, name, ours, matrix, side):
    benchmark.group = f"order and analyze: {name}"
    if side == "ours":
        order = benchmark(lambda: (ours.order(), ours.analyze())[1].order)
    else:
        cholmod = pytest.importorskip("sksparse.cholmod")
        if hasattr(cholmod, "analyze"):  # scikit-sparse 0.4
            order = benchmark(lambda: cholmod.analyze(matrix, ordering_method="amd").P())
        else:
            order = benchmark(lambda: cholmod.CholeskyFactor(matrix, order="amd").perm)
    assert np.array_equal(np.sort(order), np.arange(matrix.shape[0]))


@pytest.mark.parametrize("side", ["ours", "cholmod", "cholmod, serial BLAS"])
@pytest.mark.parametrize("kernel", ["factorize", "solve"])
def test_factor(benchmark, name, ours, matrix, kernel, side):
    benchmark.group = f"{kernel}: {name}"
    if side == "ours":
        calls, threads = {"factorize": ours.factorize, "solve": ours.solve}, serial_blas
    else:
        lower = sp.tril(matrix, format="csc")
        cholmod = pytest.importorskip("sksparse.cholmod")
        if hasattr(cholmod, "analyze"):
            factor = cholmod.cholesky(lower, ordering_method="natural")
            calls = {"factorize": lambda: factor.cholesky_inplace(lower), "solve": lambda: factor(ours.b)}
        else:
            factor = cholmod.cho_factor(lower, lower=True, order="natural")
            calls = {"factorize": lambda: factor.factorize(lower), "solve": lambda: factor.solve(ours.b)}
        threads = nullcontext() if side == "cholmod" else threadpool_limits(1, "blas")
    with threads:
        benchmark(calls[kernel])
    assert close(matrix @ calls["solve"](), ours.b)
