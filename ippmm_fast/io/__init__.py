"""Model files. docs/formats.md describes the formats and their conventions."""

from .files import is_model_file, read, write

__all__ = ["is_model_file", "read", "write"]
