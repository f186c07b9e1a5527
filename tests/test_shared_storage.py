"""Vectors that lend their memory hold nothing that is read later."""

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.drive import attempt, frugal
from ippmm_fast.newton import DirectNewton
from ippmm_fast.runtime.memory import return_pages

from .conditions import assert_optimal

MODELS = {"LP": lambda: families.production_plan(40), "QP": lambda: families.poisson_control(12)}


@pytest.mark.parametrize("options", [{}, {"method": "minres"}, {"preset": "paper"}, {"method": "direct", "tol": 1e-11}])
@pytest.mark.parametrize("kind", MODELS)
def test_spoiling_them_changes_no_bit(monkeypatch, kind, options):
    problem = MODELS[kind]()
    usual = ip.solve(problem, **options)
    factorize, optimum = DirectNewton.factorize, frugal.FrugalListener.optimum
    proposals = []

    def spoiling(self, scratch):
        factorize(self, scratch)
        if scratch is not None:
            scratch.fill(np.nan)

    def counting(self, point, state):
        proposals.append(optimum(self, point, state))
        return proposals[-1]

    monkeypatch.setattr(attempt, "FRUGAL", 0)
    monkeypatch.setattr(frugal, "return_pages", lambda vector: vector.fill(np.nan))
    monkeypatch.setattr(frugal.FrugalListener, "optimum", counting)
    monkeypatch.setattr(DirectNewton, "factorize", spoiling)
    spoilt = ip.solve(problem, **options)
    assert proposals
    assert all(np.array_equal(getattr(spoilt, name), getattr(usual, name)) for name in "xyz")


@pytest.mark.parametrize("kind", MODELS)
def test_the_iterations_go_on_after_a_refusal(monkeypatch, kind):
    optimum, refusals = frugal.FrugalListener.optimum, [False, False]

    def refusing(self, point, state):
        with self._in_idle_memory(point):
            return refusals.pop() if refusals else optimum(self, point, state)

    monkeypatch.setattr(attempt, "FRUGAL", 0)
    monkeypatch.setattr(frugal, "return_pages", lambda vector: vector.fill(np.nan))
    monkeypatch.setattr(frugal.FrugalListener, "optimum", refusing)
    monkeypatch.setattr(frugal.FrugalListener, "shortfalls", lambda self: (0.0, 0.0))
    problem, lines = MODELS[kind](), []
    monkeypatch.setattr(attempt.Log, "say", lambda self, line: lines.append(line))
    assert_optimal(problem, ip.solve(problem))
    assert not refusals
    assert not any("looking" in line or "restarting" in line for line in lines)


@pytest.mark.parametrize("size", [0, 100, 100_001])
def test_returning_pages_spares_the_neighbours(size):
    whole = np.ones(size + 2000)
    return_pages(whole[999 : 999 + size])
    assert whole[:999].all()
    assert whole[999 + size :].all()
