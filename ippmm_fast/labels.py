"""What rows and columns are called in reports: by their own names, or else by their place from 1."""

from .problem import Problem


def row_names(problem: Problem) -> tuple[str, ...]:
    return problem.row_names or tuple(f"R{i + 1}" for i in range(len(problem.row_lower)))


def column_names(problem: Problem) -> tuple[str, ...]:
    return problem.col_names or tuple(f"C{j + 1}" for j in range(len(problem.c)))
