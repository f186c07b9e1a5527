# Workspace of which a thread touches only a few stretches. NumPy asks for huge pages, which would fill all of it.

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.stdlib cimport calloc, free


cdef inline void _free_block(object capsule) noexcept:
    free(PyCapsule_GetPointer(capsule, NULL))


cdef inline void* sparse_work(list owner, size_t size) except NULL:
    """That many zero bytes, which live as long as the list `owner`."""
    cdef void* block = calloc(size + 1, 1)
    if block == NULL:
        raise MemoryError("a kernel could not allocate its workspace")
    owner.append(PyCapsule_New(block, NULL, _free_block))
    return block
