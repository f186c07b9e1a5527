# Sets of indices as bitmaps. Reading one in order costs a word for 64 indices, and needs no search or sort.

from libc.stdint cimport int32_t, uint64_t


cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll" (uint64_t word)
    int leading_zeros "__builtin_clzll" (uint64_t word)


cdef inline int32_t words_for(int32_t size) noexcept nogil:
    return (size >> 6) + 1


cdef inline void set_bit(uint64_t* bits, int32_t k) noexcept nogil:
    bits[k >> 6] |= (<uint64_t>1) << (k & 63)
