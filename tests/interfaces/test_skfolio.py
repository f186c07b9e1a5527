"""skfolio passes on nothing but a solver's name and options."""

import warnings

import numpy as np
import pytest

from .support import spy

skfolio = pytest.importorskip("skfolio")
optimization = pytest.importorskip("skfolio.optimization")
front_end = pytest.importorskip("ippmm_fast.interfaces.cvxpy")
MeanRisk, Goal, Risk = optimization.MeanRisk, optimization.ObjectiveFunction, skfolio.RiskMeasure

rng = np.random.default_rng(0)
RETURNS = rng.normal(5e-4, 0.01, (250, 12)) * rng.uniform(0.5, 2, 12) + rng.normal(0, 0.008, (250, 1))
# At skfolio's tolerances Clarabel's own weights are off by up to 1e-4.
TIGHT = {"tol_gap_abs": 1e-13, "tol_gap_rel": 1e-13, "tol_feas": 1e-12}
MODELS = {
    "variance": {},
    "utility": {"objective_function": Goal.MAXIMIZE_UTILITY, "risk_aversion": 5, "transaction_costs": 1e-4},
    "long and short": {"min_weights": -0.2, "max_weights": 0.3, "l1_coef": 1e-5, "l2_coef": 1e-5},
    "frontier": {"efficient_frontier_size": 3},
    "semi-variance": {"risk_measure": Risk.SEMI_VARIANCE},
    "CVaR": {"risk_measure": Risk.CVAR},
    "CVaR ratio": {"risk_measure": Risk.CVAR, "objective_function": Goal.MAXIMIZE_RATIO},
    "drawdown": {"risk_measure": Risk.CDAR},
}


@pytest.fixture(autouse=True)
def _registered():
    front_end.register()


@pytest.mark.parametrize("name", MODELS)
def test_same_weights_as_clarabel(name):
    ours = MeanRisk(solver="IPPMM", **MODELS[name]).fit(RETURNS)
    with warnings.catch_warnings(action="ignore"):  # Clarabel may stop just short of TIGHT
        clarabel = MeanRisk(solver="CLARABEL", solver_params=TIGHT, **MODELS[name]).fit(RETURNS)
    np.testing.assert_allclose(ours.weights_, clarabel.weights_, atol=2e-5)


def test_options(monkeypatch):
    calls = spy(monkeypatch, front_end)
    MeanRisk(solver="IPPMM", solver_params={"tol": 1e-10}).fit(RETURNS)
    assert calls == [{"verbose": False, "tol": 1e-10}]


@pytest.mark.parametrize("model", [{"risk_measure": Risk.STANDARD_DEVIATION}, {"max_variance": 1e-3}])
def test_true_cones_are_refused(model):
    with pytest.raises(Exception, match="IPPMM") as caught:
        MeanRisk(solver="IPPMM", **model).fit(RETURNS)
    assert "cannot solve" in str(caught.value.__context__)
