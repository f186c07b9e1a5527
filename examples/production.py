"""Build an LP from arrays, and read what one more hour of each workshop is worth."""

import ippmm_fast as ip

problem = ip.Problem(
    c=[50, 30],  # profit
    A=[[4, 2], [2, 3]],  # hours
    row_upper=[100, 90],
    maximize=True,
    row_names=["carpentry", "finishing"],
    col_names=["tables", "chairs"],
)
result = ip.solve(problem)

print(f"{result.status}: profit {result.objective:.2f}")
for name, amount in zip(problem.col_names, result.x, strict=True):
    print(f"make {amount:.2f} {name}")
for name, price in zip(problem.row_names, result.y, strict=True):
    print(f"an hour of {name} is worth {price:.2f}")
