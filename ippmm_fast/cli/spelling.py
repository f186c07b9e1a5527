"""Suggests the option or flag that a wrong name was meant to be."""

import difflib
from collections.abc import Collection

# What HiGHS and glpsol call them, where the spelling would lead nowhere or astray.
FOREIGN_NAMES = {
    "ipm_iteration_limit": "max_iterations",
    "ipm_optimality_tolerance": "tol",
    "primal_feasibility_tolerance": "tol",
    "dual_feasibility_tolerance": "tol",
    "kkt_tolerance": "tol",
    "output_flag": "verbose",
    "log_to_console": "verbose",
    "solver": "method",
    "solution_file": "solution",
    "tmlim": "time_limit",
    "memlim": "memory_limit",
    "nomip": "relax_integers",
    "ranges": "ranging",
    "o": "solution",
    "output": "solution",
    "w": "solution",
    "write": "solution",
}


def plain(name: str) -> str:
    """The same for a flag and for its option, in any letter case."""
    return name.lstrip("-").replace("-", "_").lower()


def closest(wrong: str, known: Collection[str]) -> str | None:
    word, names = plain(wrong), {plain(name): name for name in known}
    guesses = [word, FOREIGN_NAMES.get(word, "")]
    guesses += [name for name in names if len(word) > 1 and name.startswith(word)]
    guesses += difflib.get_close_matches(word, names, 1, cutoff=0.7)
    guesses += [name for name in names if len(name) > 2 and word.startswith(name)]
    return next((names[guess] for guess in guesses if guess in names), None)
