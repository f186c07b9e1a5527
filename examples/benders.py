"""Choose capacities before the demand is known, by Benders's decomposition.

One Solver holds the master and gains a cut in each round. Another prices the capacities in each scenario in turn.
"""

import numpy as np

import ippmm_fast as ip

BUILD, RUN = np.array([9.0, 6.0, 3.0]), np.array([1.0, 3.0, 8.0, 40.0])  # the last way to meet demand is to shed it
DEMANDS = np.linspace(40, 100, 25)

# The master's columns are the capacities and the mean cost of running them.
master = ip.Solver(ip.Problem(np.append(BUILD, 1), upper=[200, 200, 200, np.inf]), crossover=True)
dispatch = ip.Solver(ip.Problem(3 * RUN, [np.ones(4)], row_names=["demand"]), crossover=True)
best = np.inf
while (plan := master.solve(cutoff=best - 1e-3)).status == "optimal":
    capacities, cost, slope = plan.x[:3], 0.0, np.zeros(3)
    dispatch.update(columns=[0, 1, 2], upper=capacities)
    for demand in DEMANDS:
        dispatch.update(rows="demand", row_lower=demand)
        result = dispatch.solve()
        cost, slope = cost + result.objective / len(DEMANDS), slope + np.minimum(result.z[:3], 0) / len(DEMANDS)
    if BUILD @ capacities + cost < best:
        best, chosen = BUILD @ capacities + cost, capacities
    master.add_rows(np.append(-slope, 1), lower=cost - slope @ capacities)
print(f"{plan.status}: no plan costs less than {plan.bound:.2f}; capacities {chosen.round(1)} cost {best:.2f}")
