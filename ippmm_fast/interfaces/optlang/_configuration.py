"""optlang's settings, and the solver's options that they stand for."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

from optlang import interface

from ... import InputError
from ...runtime.options import Options, parse_options
from ._elements import INTERFACE


class Configuration(interface.MathematicalProgrammingConfiguration):
    """optlang's settings, and in `options` any of the solver's own, which take precedence."""

    __module__ = INTERFACE

    def __init__(
        self,
        problem: interface.Model | None = None,
        *,
        presolve: bool | str = "auto",
        verbosity: int = 0,
        timeout: float | None = None,
        tolerances: Mapping[str, float] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self._tolerances = dict.fromkeys(("feasibility", "optimality"), Options().tol)
        super().__init__(problem=problem)
        self.presolve, self.verbosity, self.timeout, self.options = presolve, verbosity, timeout, options or {}
        for name, value in (tolerances or {}).items():
            if name in self._tolerances:  # a clone brings those of another solver
                self._set_tolerance(name, value)

    @classmethod
    def clone(cls, config: interface.Configuration, problem: interface.Model | None = None, **kwargs: Any) -> Self:
        twin = super().clone(config, problem, **kwargs)
        if twin.timeout == 0 and not isinstance(config, cls):  # how optlang's hybrid interface says "no limit"
            twin.timeout = None
        return twin

    @property
    def presolve(self) -> bool | str:
        return self._presolve

    @presolve.setter
    def presolve(self, value: bool | str) -> None:
        if value not in (True, False, "auto"):
            raise InputError(f"presolve must be True, False or 'auto', not {value!r}")
        self._presolve = value

    @property
    def verbosity(self) -> int:
        return self._verbosity

    @verbosity.setter
    def verbosity(self, value: int) -> None:
        if value not in range(4):
            raise InputError(f"verbosity must be 0, 1, 2 or 3, not {value!r}")
        self._verbosity = value

    @property
    def timeout(self) -> float | None:
        return self._timeout

    @timeout.setter
    def timeout(self, value: float | None) -> None:
        parse_options({"time_limit": value})
        self._timeout = value

    @property
    def options(self) -> dict[str, Any]:
        return self._options

    @options.setter
    def options(self, value: Mapping[str, Any]) -> None:
        parse_options(dict(value))
        self._options = dict(value)

    def __getstate__(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("presolve", "verbosity", "timeout", "options")}
        return settings | {"tolerances": dict(self._tolerances)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)

    def _tolerance_functions(self) -> dict[str, tuple[Callable[[], float], Callable[[float], None]]]:
        return {
            name: (partial(self._tolerances.__getitem__, name), partial(self._set_tolerance, name))
            for name in self._tolerances
        }

    def _set_tolerance(self, name: str, value: float) -> None:
        self._tolerances[name] = parse_options({"tol": value}).tol

    def _for_solver(self) -> dict[str, Any]:
        settings = {
            "crossover": True,
            "tol": min(self._tolerances.values()),
            "presolve": None if self.presolve == "auto" else bool(self.presolve),
            "time_limit": self.timeout,
            "verbose": self.verbosity >= 2,
        }
        return settings | self.options
