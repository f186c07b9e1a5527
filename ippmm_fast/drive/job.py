"""What the stages of one solve share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..model import Model, Solution
from ..runtime.context import Context
from .log import Log
from .presets import Preset, choose_preset
from .verify import Outcome, Verifier
from .warm_state import WarmState

if TYPE_CHECKING:
    from ..simplex.session import Session


@dataclass(slots=True)
class Job:
    verifier: Verifier
    preset: Preset
    context: Context
    log: Log
    warm: WarmState
    session: "Session | None" = None  # if a vertex is wanted
    later_stages: "Callable[[Job], Outcome] | None" = None  # than the one that is running
    wants_better: Callable[[Solution], bool] | None = None  # than this optimum, so that the iterations go on
    sharpenings: int = 0  # iterations that may follow an optimum, for crossover's sake
    sharpest: Solution | None = None  # what they led to
    last_iteration: float = math.inf  # of the log, after which an attempt gives up
    unstable: bool = False  # the last attempt could not solve its linear systems
    has_pivoted_in_vain: bool = False  # from a basis
    has_crossed_over: bool = False  # from the optimum, on this job's own model
    unfinished: str = ""  # why an optimum is not a vertex, or not polished

    @classmethod
    def of(cls, model: Model, maximize: bool, context: Context, warm: WarmState, session: "Session | None") -> "Job":
        options = context.options
        preset, verifier = (
            choose_preset(options),
            Verifier(model, options.tol, options.preset == "paper", context.threads),
        )
        if options.cutoff is not None:
            verifier.cutoff = -options.cutoff if maximize else options.cutoff
        return cls(
            verifier, preset, context, Log(options, preset.max_iterations, maximize, context.output), warm, session
        )

    def on(self, model: Model, tol: float, warm: WarmState | None = None) -> "Job":
        """A job for an easier model. Its verdict is about that model, and so only a proposal for this one."""
        verifier = Verifier(model, tol, self.verifier.published, self.context.threads)
        return Job(verifier, self.preset, self.context, self.log, warm or WarmState())

    def hand_over(self, easier: "Job") -> Outcome:
        """Run the later stages on the easier job."""
        assert self.later_stages is not None
        return self.later_stages(easier)
