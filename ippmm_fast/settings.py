"""What a preset chooses: the parameters of the one iteration loop."""

from typing import NamedTuple


class Settings(NamedTuple):
    published: bool = False  # the paper's scaling, start, Algorithm PEU, step rule and stopping rule
    max_iterations: int = 500
    presolve: bool = True
    dualize: bool = True
    correctors: int = 6  # the most centrality correctors in an iteration
    keep_diagonal: bool = True  # of the dropped columns, in P_NE
    regularization: float = 1e-6  # rho and delta at the start, in units of the iterate's size
    least_regularization: float = 1e-9
    fit_units: bool | None = None  # before scaling; None does so when the units look arbitrary
    ladder: bool = True  # `auto` may begin without an exact factor
    auxiliary: bool = False  # the judge sees every iterate
    augmented: bool = False  # never form normal equations in an exact factor


PRESETS = {
    "default": Settings(),
    "paper": Settings(
        published=True, max_iterations=200, presolve=False, dualize=False, correctors=0, keep_diagonal=False
    ),
}
