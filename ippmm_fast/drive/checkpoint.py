"""Keeps the iterate of a solve in a file, and goes on from it. docs/checkpoints.md gives the format."""

import os
import time
from collections.abc import Callable

from ..errors import InputError
from ..ipm.point import Iterate, Point, Sizes
from ..model import Model, Solution, Start
from ..prepare.pipeline import Prepared
from ..prepare.standard import StandardForm
from ..support import archive

KIND = "checkpoint"


class Checkpoint:
    def __init__(self, path: str, seconds: float, model: Model, say: Callable[[str], None]) -> None:
        """Raises InputError if there is a file that this model cannot go on from, or none can be written."""
        self._path, self._seconds, self._say, self._identity = path, seconds, say, archive.digest(model)
        self._due = time.perf_counter() + seconds
        self.restore: Callable[[Solution], Solution] = lambda point: point  # from the iterations' model to this one
        self.failure = ""  # of the last write
        self._stored = archive.load(path, KIND)
        self.start: Start | None = None  # for a form that the iterate does not fit, as after an upgrade
        if self._stored is not None:
            header, arrays = self._stored
            if header.get("model") != self._identity:
                raise InputError(f"the checkpoint {path} belongs to another model: name another file, or remove it")
            self.start = arrays["x"], arrays["y"]
        if not os.access(folder := os.path.dirname(path) or os.curdir, os.W_OK) or not os.path.isdir(folder):
            raise InputError(f"cannot write the checkpoint {path}: the folder {folder} is missing or read-only")

    @property
    def is_waiting(self) -> bool:
        """With an iterate to go on from."""
        return self._stored is not None

    def take_iterate(self, form: StandardForm) -> Iterate | None:
        stored, self._stored = self._stored, None
        if stored is None:
            return None
        header, arrays = stored
        fits = header["form"] == _identity_of(form)
        self._say(f"going on from {'the iterate' if fits else 'near the point'} in {self._path}")
        return Iterate(arrays["state"], arrays["s"], Sizes(*header["sizes"]), header["first_mu"]) if fits else None

    def write_if_due(self, prepared: Prepared, point: Point) -> None:
        if time.perf_counter() >= self._due:
            self.write(prepared, point)

    def write(self, prepared: Prepared, point: Point) -> None:
        """A failure leaves the last file as it was, and is not worth the solve."""
        if not point.is_interior:
            return
        x, y, _ = self.restore(prepared.restore(point.solution(point.state)))
        forms = {"model": self._identity, "form": _identity_of(prepared.form)}
        header = forms | {"sizes": list(map(float, point.sizes)), "first_mu": point.first_mu}
        try:
            archive.save(self._path, KIND, header, {"x": x, "y": y, "state": point.state, "s": point.s})
            self.failure = ""
        except OSError as error:
            self.failure = f"the checkpoint {self._path} could not be written: {error.strerror}"
            self._say(self.failure)
        self._due = time.perf_counter() + self._seconds

    def remove(self) -> None:
        archive.remove(self._path)


def _identity_of(form: StandardForm) -> str:
    """The same model has the same form if it has the same columns, in the same units, with the same data."""
    return archive.digest((form.source, form.unit, form.row_scale, form.b, form.c, form.boxed, form.bounded))
