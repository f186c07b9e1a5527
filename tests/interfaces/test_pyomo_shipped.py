"""Pyomo's tests for its solvers. It expands each over a closed list, so they are called by the original function."""

import pytest

pytest.importorskip("parameterized")
shipped = pytest.importorskip("pyomo.contrib.solver.tests.solvers.test_solvers")
IPPMM = pytest.importorskip("ippmm_fast.interfaces.pyomo").IPPMM

# What Pyomo asks of HiGHS, which also takes linear constraints and quadratic objectives.
TESTS = {
    f"{suite.__name__}.{test.place_as.__name__}": (suite, test.place_as)
    for suite in (shipped.TestDualSignConvention, shipped.TestSolvers, shipped.TestLegacySolverInterface)
    for name, test in vars(suite).items()
    if name.endswith("_highs")
}
EXCLUDED = {
    "TestSolvers.test_domain_with_integers": "integers",
    "TestSolvers.test_node_limit": "integers",
    "TestSolvers.test_with_gdp": "integers",
}


@pytest.mark.parametrize("name", TESTS)
def test_shipped(monkeypatch, name):
    if name in EXCLUDED:
        pytest.skip(EXCLUDED[name])
    monkeypatch.setattr(shipped, "dual_solvers", [("ippmm", IPPMM)])
    legacy = shipped.pyo.SolverFactory
    monkeypatch.setitem(legacy._cls, "ippmm_v2", legacy.get_class("ippmm"))  # the name that the legacy tests ask for
    suite, test = TESTS[name]
    arguments = (suite(), "ippmm", IPPMM, None)  # the last is `use_presolve`, which some tests lack
    test(*arguments[: test.__code__.co_argcount])
