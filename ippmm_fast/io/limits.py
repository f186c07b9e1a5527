"""The sizes past which a file is refused. docs/formats.md states them."""

from .._kernels.text import scanner

# Rows plus columns, and both triangles of Q, must still fit 32-bit indices.
MAX_DIMENSION = 500_000_000
MAX_ENTRIES = 1_000_000_000
MAX_NAME_BYTES = scanner.MAX_NAME_BYTES
# After decompression. Some writers put a whole objective on one line.
MAX_BYTES = 16 << 30
MAX_LINE_BYTES = 256 << 20
# Models compress by 5 to 100 times, and repeated filler by 1,000 or more. The ratio stops a decompression bomb long
# before MAX_BYTES would, and applies only beyond a size that does no harm.
MAX_EXPANSION = 500
HARMLESS_BYTES = 256 << 20
# How far into a file to look for the comments that name the model and the tool that wrote it.
HEADER_BYTES = 4096
