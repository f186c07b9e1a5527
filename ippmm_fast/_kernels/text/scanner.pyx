"""What the MPS and LP parsers share: keywords, numbers, a table of names, and growing lists of entries."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod

import os

import numpy as np

from ..base.watch cimport Watch

cdef enum:
    KEYWORD_BYTES = 16  # two machine words hold the longest keyword
    EXACT_DIGITS = 15  # so many digits, and the powers of ten below, are exact doubles: their product rounds once
    EXACT_POWER = 22
    DECIDING_DIGITS = 800  # no double needs more to be rounded correctly
    HUGE_EXPONENT = 1000000000  # beyond any count of digits that a line can hold
    POLL_STEPS = 4096  # lines or tokens between looks at the clock
    FIRST_CAPACITY = 64
    QUOTED_CHARACTERS = 60  # of the offending text in a message
    QUOTED_BYTES = 4 * QUOTED_CHARACTERS + 1  # always more characters than that, in UTF-8

cdef double[EXACT_POWER + 1] POWERS_OF_TEN = [float(10**k) for k in range(EXACT_POWER + 1)]
cdef uint64_t MIXER = 0x9E3779B97F4A7C15  # odd, with evenly spread bits: 2^64 over the golden ratio
cdef uint64_t LOW_HALF = 0xFFFFFFFF

MAX_NAME_BYTES = 65535
cdef Py_ssize_t NAME_LIMIT = MAX_NAME_BYTES


class ParseError(Exception):
    """Its arguments are a line number and a cause."""


cdef class Scanner:
    """UTF-8 text whose lines end in LF, and the number of the line being read."""

    def __init__(self, text, dict keywords):
        self.text = text
        self.size = len(text)
        self.digits = bytearray(DECIDING_DIGITS + 32)
        self.watch = Watch()
        rows = []
        for word, code in keywords.items():
            padded = word.encode().ljust(KEYWORD_BYTES, b"\0")
            rows.append((int.from_bytes(padded[:8], "little"), int.from_bytes(padded[8:], "little"), code))
        self.keywords = np.array(rows, dtype=np.uint64)

    cdef int tick(self) except -1 nogil:
        """Let Ctrl-C in, now and then."""
        self.steps += 1
        if self.steps % POLL_STEPS == 0 and self.watch.poll():
            with gil:
                self.watch.check()
        return 0

    cdef int fail(self, const char* cause, Span subject) except -1 nogil:
        """Raise ParseError; {} in `cause` stands for the subject."""
        subject.stop = min(subject.stop, subject.start + QUOTED_BYTES)
        with gil:
            shown = self.decode(subject)
            if len(shown) > QUOTED_CHARACTERS:
                shown = shown[:QUOTED_CHARACTERS] + "..."
            raise ParseError(self.line, cause.decode().replace("{}", repr(shown) if shown else "nothing"))

    cdef str decode(self, Span span):
        if span.stop <= span.start:
            return ""
        cdef const char* start = <const char*>&self.text[span.stop - 1] - (span.stop - 1 - span.start)
        return start[:span.stop - span.start].decode("utf-8", "replace")

    cdef int keyword(self, Span span) except -1 nogil:
        """The code of the keyword, in any letter case, or 0."""
        cdef Py_ssize_t k
        cdef uint64_t head = 0, tail = 0, byte
        if span.stop - span.start > KEYWORD_BYTES:
            return 0
        for k in range(span.stop - span.start):
            byte = lower_case(self.text[span.start + k])
            if k < 8:
                head |= byte << (8 * k)
            else:
                tail |= byte << (8 * (k - 8))
        for k in range(self.keywords.shape[0]):
            if self.keywords[k, 0] == head and self.keywords[k, 1] == tail:
                return <int>self.keywords[k, 2]
        return 0

    cdef int spells(self, Span span, const char* word) except -1 nogil:
        """Whether the span is this lower-case word, in any letter case."""
        cdef Py_ssize_t k
        for k in range(span.stop - span.start):
            if word[k] == 0 or lower_case(self.text[span.start + k]) != word[k]:
                return False
        return word[span.stop - span.start] == 0

    cdef int is_infinity(self, Span span) except -1 nogil:
        return self.spells(span, "inf") or self.spells(span, "infinity")

    cdef Py_ssize_t decimal(self, Span span, bint fortran, double* value) except -1 nogil:
        """Read the longest unsigned number that starts the span, and return where it stops: at the span's start if
        there is none. With `fortran`, D marks an exponent as E does."""
        cdef Py_ssize_t at = span.start, point = -1, significant = 0, ahead
        cdef uint64_t whole = 0
        cdef int64_t exponent = 0
        cdef int byte, sign
        while at < span.stop:
            byte = self.text[at]
            if is_digit(byte):
                whole = 10 * whole + (byte - c'0')
                significant += significant > 0 or byte != c'0'
            elif byte == c'.' and point < 0:
                point = at
            else:
                break
            at += 1
        if at - span.start == (point >= 0):
            return span.start
        cdef Span mantissa = Span(span.start, at)

        byte = lower_case(self.text[at]) if at + 1 < span.stop else 0
        if byte == c'e' or (fortran and byte == c'd'):
            sign = self.text[at + 1]
            ahead = at + 1 + (sign == c'+' or sign == c'-')
            while ahead < span.stop and is_digit(self.text[ahead]):
                exponent = min(10 * exponent + (self.text[ahead] - c'0'), <int64_t>HUGE_EXPONENT)
                ahead += 1
                at = ahead
            if sign == c'-':
                exponent = -exponent
        if point >= 0:
            exponent -= mantissa.stop - point - 1

        if significant > EXACT_DIGITS or not -EXACT_POWER <= exponent <= EXACT_POWER:
            self._round(mantissa, exponent, value)
        elif exponent < 0:
            value[0] = whole / POWERS_OF_TEN[-exponent]
        else:
            value[0] = whole * POWERS_OF_TEN[exponent]
        return at

    cdef int _round(self, Span mantissa, int64_t exponent, double* value) except -1 nogil:
        """Hand strtod the digits without their point, which it would read by the locale."""
        cdef Py_ssize_t at, count = 1
        cdef int byte
        self.digits[0] = c'0'
        for at in range(mantissa.start, mantissa.stop):
            byte = self.text[at]
            if byte == c'.' or (byte == c'0' and count == 1):
                continue
            if count < DECIDING_DIGITS:
                self.digits[count] = byte
                count += 1
            else:
                exponent += 1
                if byte != c'0':
                    self.digits[count - 1] = c'1'  # all that counts this far down is being above a tie
        snprintf(&self.digits[count], self.digits.shape[0] - count, "e%lld", <long long>exponent)
        value[0] = strtod(&self.digits[0], NULL)
        return 0


cdef object _doubled(object view):
    old = np.asarray(view)
    new = np.empty((2 * len(old), *old.shape[1:]), dtype=old.dtype)
    new[:len(old)] = old
    return new


@cython.final
cdef class Names:
    """Names in the order of their first appearance. A record is a name's start, stop and line; a slot of the hash
    table is half of a hash code above a record's index plus one."""

    def __init__(self, Scanner scanner, str noun, int64_t limit):
        self.scanner, self.text, self.noun, self.limit = scanner, scanner.text, noun, limit
        self.records = np.empty((FIRST_CAPACITY, 3), dtype=np.int64)
        self.slots = np.zeros(2 * FIRST_CAPACITY, dtype=np.uint64)
        # A random seed, so that no fixed set of names collides. Nothing that is returned depends on it.
        self.seed = int.from_bytes(os.urandom(8), "little")

    def strings(self):
        cdef Py_ssize_t k
        names = []
        for k in range(self.count):
            self.scanner.tick()
            names.append(self.scanner.decode(Span(self.records[k, 0], self.records[k, 1])))
        return names

    def lines(self):
        return np.asarray(self.records)[:self.count, 2].copy()

    cdef int same(self, int32_t index, Span name) except -1 nogil:
        cdef Py_ssize_t k, start = self.records[index, 0]
        if self.records[index, 1] - start != name.stop - name.start:
            return False
        for k in range(name.stop - name.start):
            if self.text[start + k] != self.text[name.start + k]:
                return False
        return True

    cdef int32_t find(self, Span name) except -2 nogil:
        """The name's index, or -1."""
        return <int32_t>(self.slots[self._slot(name, self._hash(name))] & LOW_HALF) - 1

    cdef int32_t intern(self, Span name) except -1 nogil:
        """The name's index, which is new if the name is."""
        cdef uint64_t code = self._hash(name)
        cdef Py_ssize_t slot = self._slot(name, code)
        if self.slots[slot]:
            return <int32_t>(self.slots[slot] & LOW_HALF) - 1
        self.slots[slot] = code << 32 | <uint64_t>(self.append(name) + 1)
        if self.count > self.slots.shape[0] // 2:
            with gil:
                self._rehash()
        return self.count - 1

    cdef int32_t append(self, Span name) except -1 nogil:
        """Add a name that `find` need not know."""
        if name.stop - name.start > NAME_LIMIT:
            with gil:
                self.scanner.fail(f"the name {{}} is longer than the limit of {NAME_LIMIT:,} bytes".encode(), name)
        if self.count >= self.limit:
            with gil:
                raise ParseError(self.scanner.line, f"there are more {self.noun} than the limit of {self.limit:,}")
        if self.count == self.records.shape[0]:
            with gil:
                self.records = _doubled(self.records)
        self.records[self.count, 0] = name.start
        self.records[self.count, 1] = name.stop
        self.records[self.count, 2] = self.scanner.line
        self.count += 1
        return self.count - 1

    cdef uint64_t _hash(self, Span name) except 0 nogil:
        """32 bits, never all zero."""
        cdef uint64_t code = self.seed
        cdef Py_ssize_t at
        for at in range(name.start, name.stop):
            code = (code ^ self.text[at]) * MIXER
            code ^= code >> 29
        return (code * MIXER) >> 32 or 1

    cdef Py_ssize_t _slot(self, Span name, uint64_t code) except -1 nogil:
        """The slot that holds the name, or the empty one that would."""
        cdef uint64_t mask = self.slots.shape[0] - 1
        cdef Py_ssize_t slot = code & mask
        while self.slots[slot]:
            if self.slots[slot] >> 32 == code and self.same(<int32_t>(self.slots[slot] & LOW_HALF) - 1, name):
                break
            slot = (slot + 1) & mask
        return slot

    cdef int _rehash(self) except -1:
        cdef uint64_t[::1] old = self.slots
        self.slots = np.zeros(2 * old.shape[0], dtype=np.uint64)
        cdef uint64_t mask = self.slots.shape[0] - 1
        cdef Py_ssize_t k, slot
        for k in range(old.shape[0]):
            if old[k]:
                slot = (old[k] >> 32) & mask
                while self.slots[slot]:
                    slot = (slot + 1) & mask
                self.slots[slot] = old[k]
        return 0


@cython.final
cdef class Entries:
    """Two indices, a value and the line that gave them, in the order of the file."""

    def __init__(self, Scanner scanner, int64_t limit):
        self.scanner, self.limit = scanner, limit
        self.first = np.empty(FIRST_CAPACITY, dtype=np.int32)
        self.second = np.empty(FIRST_CAPACITY, dtype=np.int32)
        self.value = np.empty(FIRST_CAPACITY, dtype=np.float64)
        self.line = np.empty(FIRST_CAPACITY, dtype=np.int64)

    def arrays(self):
        arrays = np.asarray(self.first), np.asarray(self.second), np.asarray(self.value), np.asarray(self.line)
        return tuple([array[:self.count] for array in arrays])

    cdef int add(self, int32_t first, int32_t second, double value) except -1 nogil:
        if self.count >= self.limit:
            with gil:
                raise ParseError(self.scanner.line, f"there are more entries than the limit of {self.limit:,}")
        if self.count == self.value.shape[0]:
            with gil:
                self._grow()
        self.first[self.count] = first
        self.second[self.count] = second
        self.value[self.count] = value
        self.line[self.count] = self.scanner.line
        self.count += 1
        return 0

    cdef int _grow(self) except -1:
        self.first = _doubled(self.first)
        self.second = _doubled(self.second)
        self.value = _doubled(self.value)
        self.line = _doubled(self.line)
        return 0
