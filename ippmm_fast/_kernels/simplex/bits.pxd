# Sets of indices as bitmaps. Reading one in order needs no search or sort.
#
# A flag for each block of 64 words lets a reader skip the empty ones. The flags lie before the words, in reverse.
# A reader empties the words as it goes, and may set bits only ahead of itself.

from libc.stdint cimport int32_t, int64_t, uint64_t

from ..base.arrays cimport work_i64


cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll" (uint64_t word)
    int leading_zeros "__builtin_clzll" (uint64_t word)


cdef inline int32_t words_for(int32_t size) noexcept nogil:
    return (size >> 6) + 1


cdef inline uint64_t* new_bits(list owner, int32_t size) except NULL:
    cdef int32_t flags = words_for(words_for(size))
    return <uint64_t*>work_i64(owner, flags + words_for(size)) + flags


cdef inline void set_bit(uint64_t* bits, int32_t k) noexcept nogil:
    bits[k >> 6] |= (<uint64_t>1) << (k & 63)
    bits[-1 - (k >> 12)] = True


cdef inline int32_t next_word(uint64_t* bits, int32_t w, int32_t words) noexcept nogil:
    """The first from w on that has a bit, or `words`."""
    cdef int32_t block
    while w < words:
        block = w >> 6
        if bits[-1 - block]:
            for w in range(w, min((block + 1) << 6, words)):
                if bits[w]:
                    return w
            bits[-1 - block] = False
        w = (block + 1) << 6
    return words


cdef inline int32_t previous_word(uint64_t* bits, int32_t w) noexcept nogil:
    """The last up to w that has a bit, or -1."""
    cdef int32_t block
    while w >= 0:
        block = w >> 6
        if bits[-1 - block]:
            for w in range(w, (block << 6) - 1, -1):
                if bits[w]:
                    return w
            bits[-1 - block] = False
        w = (block << 6) - 1
    return -1


cdef inline int64_t words_read(int32_t size, int64_t count) noexcept nogil:
    """At most, for this many bits."""
    return min(words_for(size), words_for(words_for(size)) + 64 * (count + 1))
