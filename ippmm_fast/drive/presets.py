"""The parts that an attempt is made of. A preset picks them here, and no layer below asks which preset it serves."""

from functools import partial
from typing import NamedTuple

from ..ipm.loop import Method
from ..ipm.predictor_corrector import StepRule
from ..ipm.proximal import Proximal, PublishedProximal
from ..ipm.start import PUBLISHED_START
from ..ipm.termination import AuxiliaryTermination, PublishedTermination
from ..newton import NewtonRules
from ..prepare.pipeline import Preparation
from ..prepare.scale import choose_scaling, geometric_rows
from ..runtime.options import Options

TUNED = NewtonRules(False, True, True, True)


class Recipe(NamedTuple):
    preparation: Preparation = Preparation()
    method: Method = Method()
    newton: NewtonRules = TUNED

    def with_presolve(self, presolve: bool) -> "Recipe":
        return self._replace(preparation=self.preparation._replace(presolve=presolve))

    def with_fold(self, fold: bool) -> "Recipe":
        return self._replace(preparation=self.preparation._replace(fold=fold))


class Preset(NamedTuple):
    recipe: Recipe
    restarts: dict[str, Recipe]  # tried in turn after a stall
    max_iterations: int
    isolates: bool  # huge bounds are left out, and a block with huge numbers is solved apart


PLAIN = Preparation(fold=False, presolve=False, loosen=False, dualize=False)
AUXILIARY = Recipe(PLAIN, Method(termination=AuxiliaryTermination))
# Each restart goes without presolve, which can amplify errors.
RESTARTS = {
    "the augmented system": Recipe(PLAIN, Method(), TUNED._replace(adaptive=False, augmented=True)),
    "other scaling and smaller penalties": Recipe(
        PLAIN._replace(scale=partial(choose_scaling, fit=True)),
        Method(proximal=partial(Proximal, first=1e-9, floor=1e-13)),
        TUNED._replace(adaptive=False),
    ),
    "larger penalties": Recipe(
        PLAIN._replace(scale=partial(choose_scaling, fit=False)),
        Method(proximal=partial(Proximal, first=1e-4, floor=1e-8)),
        TUNED._replace(adaptive=False, augmented=True),
    ),
}
PUBLISHED = Recipe(
    PLAIN._replace(scale=geometric_rows),
    Method(
        start_rule=PUBLISHED_START,
        proximal=PublishedProximal,
        step_rule=StepRule(correctors=0, adaptive=False),
        termination=PublishedTermination,
        cold_jams=(),
        warm_jams=(),
        releases=False,
        noise=0.0,
    ),
    NewtonRules(),
)
DEFAULT = Recipe(method=Method(leaps=True))
PRESETS = {"default": Preset(DEFAULT, RESTARTS, 500, True), "paper": Preset(PUBLISHED, {}, 200, False)}


def choose_preset(options: Options) -> Preset:
    """The named preset, with the options that overrule it."""
    preset = PRESETS[options.preset]
    if options.presolve is not None:
        steps = preset.recipe.preparation._replace(presolve=options.presolve, loosen=options.presolve)
        preset = preset._replace(recipe=preset.recipe._replace(preparation=steps))
    if options.fold is not None or options.presolve is False:
        preset = preset._replace(recipe=preset.recipe.with_fold(bool(options.fold)))
    # Whoever counts or watches the iterations expects them to follow the central path.
    if options.active_set is not None or options.max_iterations is not None or options.callback is not None:
        method = preset.recipe.method._replace(leaps=bool(options.active_set))
        preset = preset._replace(recipe=preset.recipe._replace(method=method))
    return preset if options.max_iterations is None else preset._replace(max_iterations=options.max_iterations)
