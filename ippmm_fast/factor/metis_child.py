"""The program that dissection.py starts: LIBRARY NODES EDGES PATH...

It reads a graph's starts and neighbours, and writes the order, all as 64-bit integers. It imports next to nothing,
so as to start quickly.
"""

import ctypes
import os
import sys

METIS_OK = 1
OPTIONS = 40  # METIS_NOPTIONS


def has_wide_indices(metis: ctypes.CDLL) -> bool:
    options = (ctypes.c_int64 * OPTIONS)()
    metis.METIS_SetDefaultOptions(options)  # fills all with -1
    return bool(options[OPTIONS - 1] == -1)


def main(library: str, nodes: int, edges: int) -> None:
    starts, neighbours, order, inverse = ((ctypes.c_int64 * size)() for size in (nodes + 1, edges, nodes, nodes))
    for array in (starts, neighbours):
        if sys.stdin.buffer.readinto(array) != ctypes.sizeof(array):  # type: ignore[union-attr]
            return
    metis = ctypes.CDLL(library)
    if hasattr(metis, "METIS_NodeND") and has_wide_indices(metis):
        size = ctypes.byref(ctypes.c_int64(nodes))
        if metis.METIS_NodeND(size, starts, neighbours, None, None, order, inverse) != METIS_OK:
            return
    else:
        sys.path += sys.argv[4:]
        import pymetis

        order[:] = list(pymetis.nested_dissection(pymetis.CSRAdjacency(starts[:], neighbours[:]))[0])
    sys.stdout.buffer.write(order)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
    os._exit(0)
