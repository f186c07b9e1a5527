"""The parts that an attempt is made of. A preset picks them here, and no layer below asks which preset it serves."""

from functools import partial
from typing import Any, NamedTuple

from ..ipm.loop import Method
from ..ipm.predictor_corrector import StepRule
from ..ipm.regularization import Regularization
from ..ipm.start import NEAR_START
from ..ipm.strict import AuxiliaryTermination, StrictTermination
from ..newton import NewtonRules
from ..prepare.pipeline import Preparation
from ..prepare.scale import choose_scaling, geometric_rows
from ..runtime.options import Options


class Recipe(NamedTuple):
    preparation: Preparation
    method: Method
    newton: NewtonRules

    def prepared(self, **steps: Any) -> "Recipe":
        return self._replace(preparation=self.preparation._replace(**steps))

    def iterated(self, **parts: Any) -> "Recipe":
        return self._replace(method=self.method._replace(**parts))

    def solved(self, **rules: Any) -> "Recipe":
        return self._replace(newton=self.newton._replace(**rules))


class Preset(NamedTuple):
    recipe: Recipe
    max_iterations: int
    restarts: dict[str, Recipe]  # tried in turn after a stall
    isolates: bool = False  # huge bounds are left out, and a block with huge numbers is solved apart
    first_try: bool = False  # the dual simplex method gets one, where a vertex is wanted
    sharpens: bool = False  # the iterations go a little beyond the tolerance before crossover
    working_set: bool = False  # a lopsided model is finished without the rows or columns that have settled


PLAIN = Preparation(fold=False, presolve=False, loosen=False, dualize=False, rewrite=False)
PAPER = Recipe(PLAIN._replace(scale=geometric_rows), Method(), NewtonRules())
DEFAULT = Recipe(
    Preparation(),
    Method(
        NEAR_START,
        Regularization,
        StepRule(6, True),
        StrictTermination,
        True,
        active_set=True,
        one_sided=True,
        relaxed=True,
    ),
    NewtonRules(krylov=False, keep_diagonal=True, in_units=True, adaptive=True, dense=True),
)
# What follows a stall goes without presolve, which can amplify errors.
RECOVERY = DEFAULT._replace(preparation=PLAIN).iterated(active_set=False, relaxed=False).solved(may_refuse=False)
AUXILIARY = RECOVERY.iterated(termination=AuxiliaryTermination, one_sided=False)
RESTARTS = {
    "the augmented system": RECOVERY.solved(adaptive=False, augmented=True),
    "other scaling and smaller penalties": RECOVERY.prepared(scale=partial(choose_scaling, fit=True))
    .iterated(penalties=partial(Regularization, first=1e-9, floor=1e-13))
    .solved(adaptive=False),
    "larger penalties": RECOVERY.prepared(scale=partial(choose_scaling, fit=False))
    .iterated(penalties=partial(Regularization, first=1e-4, floor=1e-8))
    .solved(adaptive=False, augmented=True),
}
PRESETS = {"paper": Preset(PAPER, 200, {}), "default": Preset(DEFAULT, 500, RESTARTS, True, True, True, True)}


def choose_preset(options: Options) -> Preset:
    """The named preset, with the options that overrule it."""
    preset = PRESETS[options.preset]
    recipe = preset.recipe
    if options.presolve is not None:
        recipe = recipe.prepared(presolve=options.presolve, loosen=options.presolve, rewrite=options.presolve)
    if options.fold is not None or options.presolve is False:
        recipe = recipe.prepared(fold=bool(options.fold))
    if options.presolve or options.fold:
        recipe = recipe.prepared(spare_dense=False)
    if options.active_set is not None:
        recipe = recipe.iterated(active_set=options.active_set)
    if options.method != "auto" or options.presolve is False:
        preset = preset._replace(working_set=False)
    if options.max_iterations is not None:
        preset = preset._replace(max_iterations=options.max_iterations)
    # These options are about the interior iterations, so whoever gives one wants some.
    if options.method != "auto" or (options.max_iterations, options.callback, options.low_rank) != (None,) * 3:
        preset = preset._replace(first_try=False)
    return preset if recipe is preset.recipe else preset._replace(recipe=recipe)
