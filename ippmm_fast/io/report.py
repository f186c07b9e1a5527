"""Errors and warnings that say where in which file."""

import warnings

from ..errors import InputError, ModelWarning


class Report:
    """Warnings wait until the whole file is accepted, so that a refused file gives only its error."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._warnings: list[str] = []

    def error(self, cause: str, line: int = 0) -> InputError:
        return InputError(self._locate(cause, line))

    def warn(self, cause: str, line: int = 0, count: int = 1) -> None:
        """`count` is the number of such places, of which `cause` describes the first."""
        self._warnings.append(self._locate(cause, line) + (f" ({count - 1:,} more like it)" if count > 1 else ""))

    def issue_warnings(self) -> None:
        """Attribute them to the caller of `read` or `write`."""
        for message in self._warnings:
            warnings.warn(message, ModelWarning, stacklevel=3)

    def _locate(self, cause: str, line: int) -> str:
        return f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}"
