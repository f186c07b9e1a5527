# Codes of two bytes for doubles. Most large models repeat a few coefficients, and so a few products of them.

cdef enum:
    CODES = 65536
    TABLE_BITS = 17  # the table is at most half full

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio


cdef struct Codebook:
    double* values  # by code
    int32_t* table  # by hash: one more than a code, or 0
    int32_t count


cdef Codebook new_codebook(list owner, list scratch) except *:
    """Only the values, which `owner` gets, are needed to read codes."""
    return Codebook(work_f64(owner, CODES), work_i32(scratch, 1 << TABLE_BITS), 0)


cdef inline uint64_t bits_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(bits))
    return bits


cdef inline int32_t code_of(Codebook* book, double value) noexcept nogil:
    """-1 for a new value when the book is full."""
    cdef uint64_t bits = bits_of(value), place = (bits ^ bits >> 32) * GOLDEN >> (64 - TABLE_BITS)
    while book.table[place]:
        if bits_of(book.values[book.table[place] - 1]) == bits:
            return book.table[place] - 1
        place = (place + 1) % (1 << TABLE_BITS)
    if book.count == CODES:
        return -1
    book.values[book.count] = value
    book.count += 1
    book.table[place] = book.count
    return book.count - 1


cdef bint encode(Codebook* book, int64_t count, const double* values, uint16_t* codes) noexcept nogil:
    """False if the book overflows."""
    cdef int64_t k
    cdef int32_t code
    for k in range(count):
        code = code_of(book, values[k])
        if code < 0:
            return False
        codes[k] = code
    return True
