import numpy as np

import ippmm_fast as ip
from ippmm_fast.drive import Evidence
from ippmm_fast.model import Solution


def test_round_off_in_a_large_reduced_cost_is_taken_up():
    evidence = Evidence(ip.Problem([1.0, 1.0], [[1.0, -1e8]], 1.0)._minimization(), 1e-8)
    assert evidence.offer_point(Solution(np.array([1.0, 0.0]), np.ones(1), np.array([0.0, 1e8 + 1 + 1e-7])))
    assert evidence.best.z.tolist() == [0, 1e8 + 1]
    assert evidence.measures[:4] == (1, 0, 0, 0)


def test_a_reduced_cost_of_the_wrong_sign_is_not():
    model = ip.Problem([1.0, -1e-6], [[1.0, 0.0]], 1.0)._minimization()
    evidence = Evidence(model, 1e-8)
    assert not evidence.offer_point(Solution(np.array([1.0, 0.0]), np.ones(1), np.zeros(2)))
    assert evidence.measures[2] == 5e-7
