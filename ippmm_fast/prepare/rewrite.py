"""The exact reductions of fitting models, in turn: absolute values, then opposite columns."""

from typing import NamedTuple

import numpy as np

from ..check.certificates import Certificate
from ..model import Csc, Floats, Model, Solution
from .absolute import Split
from .opposites import Merged


class Rewritten(NamedTuple):
    steps: list[Split | Merged]
    matrices: list[Csc]  # that each has made, for a later model with the same A. The list may be emptied

    def is_like(self, other: "Rewritten") -> bool:
        return len(self.steps) == len(other.steps) and all(map(_are_alike, self.steps, other.steps))

    def restrict(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        for step in self.steps:
            x, y = step.restrict(x, y)
        return x, y

    def restore(self, solution: Solution) -> Solution:
        for step in reversed(self.steps):
            solution = step.restore(solution)
        return solution

    def restore_certificate(self, certificate: Certificate) -> Certificate:
        for step in reversed(self.steps):
            certificate = step.restore_certificate(certificate)
        return certificate


def rewrite(model: Model, threads: int, earlier: Rewritten | None = None) -> tuple[Model, Rewritten]:
    """`earlier` is of a model with the same A."""
    done = Rewritten([], [])
    known = zip(*earlier, strict=False) if earlier else iter(())
    for kind in (Split, Merged):
        if (step := kind.find(model)) is None:
            continue
        other, matrix = next(known, (None, None))
        is_known = other is not None and other.given.A is model.A and _are_alike(step, other)
        model = step.model(threads, matrix if is_known else None)
        done.steps.append(step)
        done.matrices.append(model.A)
    return model, done


def _are_alike(a: Split | Merged, b: Split | Merged) -> bool:
    return type(a) is type(b) and np.array_equal(a.identity, b.identity)
