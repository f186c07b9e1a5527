"""Trace a risk-return frontier: one QP, solved again as the required return rises."""

import numpy as np

import ippmm_fast as ip

returns = np.array([0.02, 0.05, 0.08])
covariance = np.array([[0.001, 0.0, 0.0], [0.0, 0.01, 0.006], [0.0, 0.006, 0.04]])

# Minimize the variance. The first row spends the whole budget, and the second asks for a return.
problem = ip.Problem(c=0, Q=2 * covariance, A=[np.ones(3), returns], row_lower=[1, 0], row_upper=[1, np.inf])
solver = ip.Solver(problem)
for target in (0.03, 0.05, 0.07):
    solver.update(row_lower=[1, target])
    result = solver.solve()
    print(f"return {target:.0%}: risk {np.sqrt(result.objective):.1%}, weights {np.abs(result.x).round(2)}")
