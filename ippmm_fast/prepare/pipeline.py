"""Fold, rewrite, presolve, loosen, dualize, scale and standardize a model, and carry answers back through them all."""

from typing import NamedTuple

from ..check.certificates import Certificate
from ..model import Csc, Floats, Model, Solution, is_same_matrix
from ..runtime import budget
from ..runtime.context import Context
from ..runtime.memory import return_freed_memory
from .dense_data import is_mostly_dense
from .dualize import Dualized, dual_is_cheaper
from .fold import fold
from .loosen import loosened
from .presolve import Presolved, presolve
from .rewrite import Rewritten, rewrite
from .scale import Scaler, choose_scaling
from .shed import Shed
from .standard import StandardForm

LARGE = 100_000  # nonzeros, rows and columns. A copy of a smaller model takes a megabyte or so


class Preparation(NamedTuple):
    fold: bool = True
    presolve: bool = True
    loosen: bool = True
    dualize: bool = True
    scale: Scaler = choose_scaling
    rewrite: bool = True  # absolute values and opposite columns
    spare_dense: bool = True  # from folding and presolve, which find nothing in measured data and take long over it


def presolve_within_budget(model: Model, context: Context, trims: bool = False) -> Presolved:
    """With `trims`, freed memory first goes back to the system."""
    context.budget.admit_presolve(model)
    if trims:
        return_freed_memory()
    return presolve(model, context.watch, context.threads)


class Groundwork(NamedTuple):
    """What preparing a model leaves for the next one with the same matrices, whatever its vectors."""

    A: Csc
    Q: Csc | None
    has_dense_A: bool  # which is enough to settle the scaling, whatever Q is
    is_folded: bool
    is_whole: bool  # the form has every row and column that the rewrites left
    rewritten: Rewritten
    form: StandardForm

    def serves(self, model: Model) -> bool:
        return self.A is model.A and (self.has_dense_A or self.Q is model.Q)

    def has_matrix_of(self, reduced: Model, is_whole: bool, rewritten: Rewritten) -> bool:
        if is_whole and self.is_whole:
            return self.rewritten.is_like(rewritten)
        return isinstance(self.form.model, Model) and is_same_matrix(self.form.model.A, reduced.A)


class Prepared:
    """`certificate` is set when presolve has found one, and then there is no `form`."""

    def __init__(
        self, model: Model, steps: Preparation, context: Context, spare: list[Groundwork] | None = None
    ) -> None:
        """`spare` is given if another solve may follow. This takes what it holds, and may leave its own there."""
        phase, is_large = context.enter("presolve"), len(model.A.data) + model.A.rows + len(model.c) >= LARGE
        given, threads = model, context.threads
        # Later phases mostly reuse what is freed, and pages that were returned must be cleared again.
        trims = is_large and context.budget.is_limited
        self.certificate: Certificate | None = None
        self.presolved = None
        earlier = spare.pop() if spare else None
        earlier = earlier if earlier and earlier.serves(model) else None
        dense_A = steps.spare_dense and (earlier.has_dense_A if earlier else is_mostly_dense(model.A))
        is_dense = dense_A or (steps.spare_dense and is_mostly_dense(model.Q))
        folds = steps.fold and not is_dense and (earlier is None or earlier.is_folded)
        self.folded = fold(model, context.watch, threads) if folds else None
        if self.folded is not None:
            model = self.folded.model
        self.rewritten = Rewritten([], [])
        if steps.rewrite:
            model, self.rewritten = rewrite(model, threads, earlier.rewritten if earlier else None)
        if steps.presolve and not dense_A:
            self.presolved = presolved = presolve_within_budget(model, context, trims)
            if presolved.farkas is not None:
                self.certificate = self._unfold(Certificate(True, presolved.farkas))
            elif presolved.ray is not None:
                self.certificate = self._unfold(Certificate(False, presolved.ray))
            model = presolved.model
        if self.certificate is not None:
            context.enter(phase)
            return
        context.enter("scaling")
        self.reduced_size = model.A.rows, len(model.c), len(model.A.data)
        if steps.loosen:
            model = loosened(model)
        self.dualized = Dualized(model) if steps.dualize and dual_is_cheaper(model) else None
        if self.dualized is not None:
            model = self.dualized.model
        is_whole = self.folded is None and self.dualized is None and not (self.presolved and self.presolved.has_reduced)
        like = earlier.form if earlier and earlier.has_matrix_of(model, is_whole, self.rewritten) else None
        self.form = StandardForm(
            model, like.scaling.for_costs_of(model) if like else steps.scale(model, threads=threads), threads, like
        )
        if spare is not None:
            traits = dense_A, self.folded is not None, is_whole
            spare.append(Groundwork(given.A, given.Q, *traits, self.rewritten, self.form))
        if self.rewritten.steps and (spare is None or not is_dense):
            self.rewritten.matrices.clear()
        if is_large:
            del model
            self._shed()
        if trims:
            return_freed_memory()
        context.enter(phase)
        if is_large or context.budget.is_limited:
            context.budget.reserve(self, given, self._bytes())

    def _bytes(self) -> int:
        """What this holds, and the iterates on its form."""
        form, presolved = self.form, self.presolved
        size = budget.FORM.of(form.A, form.Q) + budget.ITERATES.of(form.A)
        size += budget.PER_BOUND * (form.bounded + form.boxed)
        copies = [] if self.folded is None else [self.folded.model]
        copies += [step.given for step in self.rewritten.steps[1:]]
        if self.rewritten.steps:  # its last matrix, at least while the form is built
            size += budget.COPY.of(form.A)
        if presolved is not None:
            size += presolved.tape_bytes
        if presolved is not None and presolved.has_reduced:
            if self.dualized is not None or not isinstance(form.model, Shed):
                copies.append(presolved.model)
            elif form.model.Q is not None:
                size += budget.COPY.nonzero * len(form.model.Q.data)
        return size + sum(budget.COPY.of(model.A, model.Q) for model in copies)

    def _shed(self) -> None:
        self.form.shed()
        if isinstance(self.form.model, Shed) and self.presolved is not None and self.dualized is None:
            self.presolved.rely_on(self.form.model)
        if isinstance(self.form.model, Shed) and self.dualized is not None:
            del self.dualized.model

    def restrict(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """From the model given to the model behind `form`. Where presolve has merged things, it is only a guess."""
        if self.folded is not None:
            x, y = self.folded.restrict(x, y)
        x, y = self.rewritten.restrict(x, y)
        if self.presolved is not None:
            x, y = x[self.presolved.columns], y[self.presolved.rows]
        return (x, y) if self.dualized is None else self.dualized.restrict(x, y)

    def restore(self, solution: Solution) -> Solution:
        """From the model behind `form` to the model given."""
        if self.dualized is not None:
            solution = self.dualized.restore(solution)
        if self.presolved is not None:
            solution = self.presolved.restore(solution)
        solution = self.rewritten.restore(solution)
        return solution if self.folded is None else self.folded.restore(solution)

    def restore_certificate(self, certificate: Certificate) -> Certificate:
        """From the model behind `form` to the model given. Dualizing swaps the two kinds."""
        is_farkas, vector = certificate
        if self.dualized is not None:
            vector = self.dualized.ray_from_farkas(vector) if is_farkas else self.dualized.farkas_from_ray(vector)
            is_farkas = not is_farkas
        certificate = Certificate(is_farkas, vector)
        return self._unfold(certificate if self.presolved is None else self.presolved.restore_certificate(certificate))

    def _unfold(self, certificate: Certificate) -> Certificate:
        certificate = self.rewritten.restore_certificate(certificate)
        if self.folded is None:
            return certificate
        spread = self.folded.rows.shared if certificate.is_farkas else self.folded.columns.copied
        return certificate._replace(vector=spread(certificate.vector))
