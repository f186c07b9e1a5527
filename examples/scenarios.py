"""Solve the diet model under 200 sets of prices, on all cores."""

from pathlib import Path

import numpy as np

import ippmm_fast as ip

diet = ip.read(Path(__file__).with_name("diet.mps"))
rng = np.random.default_rng(0)


def scenario():
    prices = diet.c * rng.uniform(0.8, 1.2, len(diet.c))
    return ip.Problem(prices, diet.A, diet.row_lower, diet.row_upper, diet.lower, diet.upper)


results = ip.solve_many(scenario() for _ in range(200))
costs = [r.objective for r in results if isinstance(r, ip.Result) and r.status == "optimal"]
print(f"{len(costs)} solved, from {min(costs):.0f} to {max(costs):.0f} cents a day")
