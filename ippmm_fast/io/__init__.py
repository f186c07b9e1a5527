"""Model files and basis files. docs/formats.md describes the formats and their conventions."""

from .basis import read_basis, write_basis
from .files import is_model_file, read, write

__all__ = ["is_model_file", "read", "read_basis", "write", "write_basis"]
