"""Has a large solve's points checked in the memory of vectors that are idle between its steps."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..ipm.point import Point
from ..ipm.termination import Listener
from ..model import Floats
from ..newton import Newton
from ..runtime.memory import return_freed_memory, return_pages


class FrugalListener:
    """Restoring and measuring a point take several vectors of the user's model, which would add to the peak."""

    def __init__(self, listener: Listener, newton: Newton) -> None:
        self._listener, self._newton = listener, newton

    def optimum(self, point: Point, state: Floats) -> bool:
        with self._in_idle_memory(point):
            accepted = self._listener.optimum(point, state)
        if not accepted:
            point.claim_pages()
        return accepted

    def best(self, point: Point, state: Floats) -> object:
        with self._in_idle_memory(point):
            return self._listener.best(point, state)

    def sharpens(self, point: Point, complementarity: float) -> bool:
        return self._listener.sharpens(point, complementarity)

    def farkas(self, y: Floats) -> bool:
        return self._listener.farkas(y)

    def ray(self, direction: Floats) -> bool:
        return self._listener.ray(direction)

    def shortfalls(self) -> tuple[float, float]:
        return self._listener.shortfalls()

    @contextmanager
    def _in_idle_memory(self, point: Point) -> Iterator[None]:
        return_pages(point.idle)
        return_pages(self._newton.active.workspace)
        yield
        return_freed_memory()
