"""Run a battery against prices that are known four weeks ahead. Each morning drops a day and appends one.

An hour has three columns (the charge at its end, purchases and sales) and one row, which ties its charge to the last.
"""

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip

SIZE, POWER, EFFICIENCY, DAYS_AHEAD = 40.0, 5.0, 0.9, 28


def append_day(solver, day):
    hours = np.arange(24 * day, 24 * day + 24)
    prices = 50 + 20 * np.sin(hours * np.pi / 12) + 15 * np.sin(hours / 37)
    rows, columns = solver.problem.A.shape
    solver.add_columns(np.outer(prices, [0, 1, -1]).ravel(), None, upper=np.tile([SIZE, POWER, POWER], 24))
    own = sp.kron(sp.eye_array(24), [[1, -EFFICIENCY, 1]]) - sp.kron(sp.eye_array(24, k=-1), [[1, 0, 0]])
    solver.add_rows(sp.hstack([sp.csr_array((24, columns)), own]), 0, 0)
    if rows:
        solver.update(rows=rows, columns=columns - 3, A=-1)


solver = ip.Solver(ip.Problem([]), crossover=True)
for day in range(DAYS_AHEAD):
    append_day(solver, day)
profit, start = 0.0, False
for day in range(5):
    plan = solver.solve(warm_start=start)
    profit -= solver.problem.c[:72] @ plan.x[:72]
    print(f"day {day}: {profit:.2f} earned so far, after {plan.pivots} pivots")
    solver.remove_rows(np.arange(24))
    solver.remove_columns(np.arange(72))
    solver.update(rows=0, row_lower=plan.x[69], row_upper=plan.x[69])  # the charge that the day has left
    append_day(solver, DAYS_AHEAD + day)
    # The basis moves with the days, and the new day starts as the last one did.
    columns, rows = plan.basis.columns, plan.basis.rows
    start = ip.Basis(np.append(columns[72:], columns[-72:]), np.append(rows[24:], rows[-24:]))
