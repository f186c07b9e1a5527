"""The cores and the memory that this process may use, and who owns the threads."""

from .blas import serial_blas
from .memory import MEGABYTE, available_memory
from .threads import default_threads, usable_threads

__all__ = ["MEGABYTE", "available_memory", "default_threads", "serial_blas", "usable_threads"]
