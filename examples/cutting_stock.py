"""Cut rolls into ordered widths with the least rolls, by Gilmore and Gomory's column generation.

A column is a pattern: how many pieces of each width one roll gives. Each new pattern costs a pivot or two.
"""

import numpy as np

import ippmm_fast as ip

ROLL = 100
WIDTHS, ORDERED = np.array([45, 36, 31, 14]), np.array([97, 610, 395, 211])


def best_pattern(prices):
    """A knapsack: the pattern whose pieces are worth the most."""
    pieces = np.eye(len(WIDTHS), dtype=int)
    best = [0 * WIDTHS]
    for room in range(1, ROLL + 1):
        choices = [best[room - width] + piece for width, piece in zip(WIDTHS, pieces, strict=True) if width <= room]
        best.append(max([best[-1], *choices], key=lambda pattern: prices @ pattern))
    return best[ROLL]


solver = ip.Solver(ip.Problem(c=1, A=np.diag(ROLL // WIDTHS), row_lower=ORDERED), crossover=True)
result = solver.solve()
while result.y @ (pattern := best_pattern(result.y)) > 1 + 1e-9:
    solver.add_columns(c=1, A=pattern)
    result = solver.solve()
    print(f"added {pattern}: {result.objective:.2f} rolls, pivots: {result.pivots}")

# A vertex uses no more patterns than there are widths, so rounding up wastes less than one roll for each width.
rolls = np.ceil(result.x)
print(f"at least {result.objective:.2f} rolls; a plan with {rolls.sum():.0f}:")
for count, pattern in zip(rolls, solver.problem.A.T.toarray().astype(int), strict=True):
    if count:
        print(f"{count:5.0f} x {np.repeat(WIDTHS, pattern)}")
