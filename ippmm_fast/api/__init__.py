"""What programs call: `solve`, `Solver` with its edits, and `solve_many`."""
