"""Colour refinement (Grohe, Kersting, Mladenov and Selman): the classes of rows and of columns that a model cannot
tell apart.

A line's signature hashes its data and its entries with the classes that they lie in. A class splits when its lines'
signatures differ, and only the lines that leave it change their neighbours' signatures. Lines with equal signatures
may still differ, so `is_equitable` confirms the classes on the numbers themselves.
"""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, log1p, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport Columns, columns_of, f64, i32, new_f64, new_i32, work_f64, work_flags, work_i32, work_i64
from ..base.parts cimport first_column, parts_for, scattering_parts
from ..base.team cimport run_parts, share
from ..base.watch cimport Watch

from ..base.records import Csc

cnp.import_array()

cdef enum:
    GLANCES = 3  # rounds of plain hashing, which expose most models without symmetry
    MOST_GLANCES = 10  # they go on while at their last rate of growth they would: a round costs a tenth of a refinement
    MOST_PASSES = 40  # over the entries, before the refinement is given up as too slow


cdef inline uint64_t mix(uint64_t h) noexcept nogil:
    h = (h ^ h >> 32) * 0x9E3779B97F4A7C15ULL
    h = (h ^ h >> 29) * 0xBF58476D1CE4E5B9ULL
    return h ^ h >> 32


cdef inline uint64_t weight_of(double value) noexcept nogil:
    cdef uint64_t bits
    value += 0.0  # -0 becomes 0
    memcpy(&bits, &value, sizeof(double))
    bits = (bits ^ bits >> 32) * 0xD6E8FEB86659FD93ULL
    return bits ^ bits >> 31


cdef struct Glance:
    Columns A
    const double* c
    const double* lower
    const double* upper
    const double* row_lower
    const double* row_upper
    uint64_t* rows
    uint64_t* columns
    uint64_t* sums  # a vector over the rows for each part. They wrap around, so their order is of no account
    int scattering
    uint8_t* seen
    double[2] classes  # of the rows and of the columns


cdef void hash_data(void* context, int part, int parts) noexcept nogil:
    cdef Glance g = (<Glance*>context)[0]
    cdef int64_t k
    for k in range(share(g.A.rows, part, parts), share(g.A.rows, part + 1, parts)):
        g.rows[k] = mix(mix(weight_of(g.row_lower[k]) + 1) + weight_of(g.row_upper[k]))
    for k in range(share(g.A.count, part, parts), share(g.A.count, part + 1, parts)):
        g.columns[k] = mix(mix(mix(weight_of(g.c[k]) + 2) + weight_of(g.lower[k])) + weight_of(g.upper[k]))


cdef void hash_columns(void* context, int part, int parts) noexcept nogil:
    cdef Glance g = (<Glance*>context)[0]
    cdef Columns A = g.A
    cdef uint64_t* sums = g.sums + <int64_t>part * A.rows
    cdef uint64_t h
    cdef int32_t j, p
    for j in range(first_column(A.start, A.count, part, parts), first_column(A.start, A.count, part + 1, parts)):
        h = g.columns[j]
        for p in range(A.start[j], A.start[j + 1]):
            h += weight_of(A.value[p]) * g.rows[A.index[p]]
        g.columns[j] = h = mix(h)
        for p in range(A.start[j], A.start[j + 1]):
            sums[A.index[p]] += weight_of(A.value[p]) * h


cdef void hash_rows(void* context, int part, int parts) noexcept nogil:
    cdef Glance g = (<Glance*>context)[0]
    cdef uint64_t h
    cdef int64_t i, k
    for i in range(share(g.A.rows, part, parts), share(g.A.rows, part + 1, parts)):
        h = g.rows[i]
        for k in range(g.scattering):
            h += g.sums[k * g.A.rows + i]
        g.rows[i] = mix(h)


cdef double count_distinct(const uint64_t* hashes, uint32_t size, uint8_t* seen) noexcept nogil:
    """Linear counting (Whang and others), less four standard errors. `seen` has room for `size` bytes."""
    cdef int64_t count = 0, k
    cdef uint64_t bit
    memset(seen, 0, size)
    for k in range(size):
        bit = (hashes[k] >> 32) * <uint64_t>size >> 29
        count += not seen[bit >> 3] >> (bit & 7) & 1
        seen[bit >> 3] |= 1 << (bit & 7)
    return max(<double>count, -8.0 * size * log1p(-count / (8.0 * size)) - sqrt(count)) if size else 0


cdef void count_classes(void* context, int part, int parts) noexcept nogil:
    cdef Glance* g = <Glance*>context
    if part == 0:
        g.classes[0] = count_distinct(g.rows, g.A.rows, g.seen)
    if part == parts - 1:
        g.classes[1] = count_distinct(g.columns, g.A.count, g.seen + g.A.rows)


def glance(model, int64_t most, int threads=1):
    """Hashes of the rows and then the columns, equal within each class. None if there are over `most` classes."""
    cdef Glance g
    g.A = columns_of(model.A)
    cdef int32_t m = g.A.rows, n = g.A.count
    cdef list scratch = []
    result = new_f64(<int64_t>m + n).view("uint64")
    g.c, g.lower, g.upper = f64(model.c, n), f64(model.lower, n), f64(model.upper, n)
    g.row_lower, g.row_upper = f64(model.row_lower, m), f64(model.row_upper, m)
    g.rows, g.scattering = <uint64_t*>cnp.PyArray_DATA(result), scattering_parts(&g.A, threads)
    g.columns, g.sums = g.rows + m, <uint64_t*>work_i64(scratch, <int64_t>g.scattering * m)
    g.seen = work_flags(scratch, <int64_t>m + n)
    cdef double classes = 0, before
    cdef int done, parts = parts_for(g.A.start[n], threads)
    with nogil:
        run_parts(hash_data, &g, parts)
        for done in range(1, MOST_GLANCES + 1):
            run_parts(hash_columns, &g, g.scattering)
            run_parts(hash_rows, &g, parts)
            run_parts(count_classes, &g, min(parts, 2))
            before, classes = classes, g.classes[0] + g.classes[1]
            if classes > most or done >= GLANCES and classes * pow(classes / before, MOST_GLANCES - done) <= most:
                break
    return None if classes > most else result


cdef struct Side:  # the rows, or the columns
    int32_t size, classes, waiting
    uint64_t* signature
    int32_t* label
    int32_t* population  # of each class
    int32_t* queue  # the lines whose signatures have changed
    uint8_t* queued


cdef struct Groups:  # of the queued lines, by class and signature
    int32_t* table
    int32_t* of_line
    int32_t* first  # line
    int32_t* count
    int32_t* heir  # for each class, one more than its largest group
    int32_t* moved
    uint64_t* change  # in the hash of a moved line's class


cdef int32_t split(Side* s, Groups* g) noexcept nogil:
    """Give each group a new class, but for the largest of a class with no line outside the queue. Returns the moves."""
    cdef int64_t slots = 2 * <int64_t>s.waiting + 1, slot
    cdef int32_t k, line, other, group, label, groups = 0, moves = 0
    memset(g.table, 0, slots * sizeof(int32_t))
    for k in range(s.waiting):
        line = s.queue[k]
        label, s.queued[line] = s.label[line], False
        slot = (mix(s.signature[line] + label) >> 32) * <uint64_t>slots >> 32
        while g.table[slot]:
            other = g.first[g.table[slot] - 1]
            if s.signature[other] == s.signature[line] and s.label[other] == label:
                break
            slot = slot + 1 if slot + 1 < slots else 0
        else:
            g.first[groups], g.count[groups] = line, 0
            groups += 1
            g.table[slot] = groups
        g.of_line[k] = group = g.table[slot] - 1
        g.count[group] += 1
        s.population[label] -= 1
        if not g.heir[label] or g.count[group] > g.count[g.heir[label] - 1]:
            g.heir[label] = group + 1
    for group in range(groups):  # from here on, `first` is the group's class
        label = s.label[g.first[group]]
        if g.heir[label] == group + 1:
            g.heir[label] = 0
            if s.population[label] == 0:
                g.first[group], s.population[label] = label, g.count[group]
                continue
        g.first[group], s.population[s.classes] = s.classes, g.count[group]
        s.classes += 1
    for k in range(s.waiting):
        line, label = s.queue[k], g.first[g.of_line[k]]
        if label != s.label[line]:
            g.moved[moves], g.change[moves] = line, mix(label) - mix(s.label[line])
            s.label[line] = label
            moves += 1
    s.waiting = 0
    return moves


cdef int64_t notify(const Groups* g, int32_t moves, const Columns* M, uint64_t salt, Side* s) noexcept nogil:
    """Change the signatures of the lines that the moved ones cross. Returns the work."""
    cdef int64_t work = moves
    cdef int32_t k, p, line
    for k in range(moves):
        work += M.start[g.moved[k] + 1] - M.start[g.moved[k]]
        for p in range(M.start[g.moved[k]], M.start[g.moved[k] + 1]):
            line = M.index[p]
            s.signature[line] += (weight_of(M.value[p]) ^ salt) * g.change[k]
            s.queue[s.waiting] = line
            s.waiting += not s.queued[line]
            s.queued[line] = True
    return work


cdef object open_side(Side* s, int32_t size, uint64_t* signature, list owner):
    labels = new_i32(size)
    s.size, s.classes, s.waiting, s.signature, s.label = size, min(size, 1), size, signature, i32(labels, 0)
    s.population, s.queue, s.queued = work_i32(owner, size + 1), work_i32(owner, size + 1), work_flags(owner, size)
    s.population[0] = size
    memset(s.queued, True, size)
    cdef int32_t k
    for k in range(size):
        s.queue[k] = k
    return labels


cdef void number_in_order(Side* s) noexcept nogil:
    """Classes follow their first lines, so that the folded model keeps the order of the whole."""
    cdef int32_t k, count = 0
    memset(s.population, 0, s.classes * sizeof(int32_t))
    for k in range(s.size):
        if not s.population[s.label[k]]:
            count += 1
            s.population[s.label[k]] = count
        s.label[k] = s.population[s.label[k]] - 1


def refine(model, transposed, hashes, int64_t most, Watch watch):
    """The class of each row and of each column, or None for over `most` classes. It overwrites `glance`'s hashes."""
    cdef Columns A = columns_of(model.A), T = columns_of(transposed), Q = columns_of(model.Q)
    cdef int32_t m = A.rows, n = A.count, moves, j, p
    cdef int64_t size = max(m, n), work = <int64_t>A.start[n] + m + n + (Q.start[n] if Q.count else 0)
    cdef uint64_t* signature = <uint64_t*>f64(hashes.view("float64"), <int64_t>m + n)
    cdef list owner = []
    cdef Side rows, columns
    result = open_side(&rows, m, signature, owner), open_side(&columns, n, signature + m, owner)
    cdef Groups g
    g.table, g.of_line, g.first = work_i32(owner, 2 * size + 1), work_i32(owner, size), work_i32(owner, size)
    g.count, g.heir, g.moved = work_i32(owner, size), work_i32(owner, size), work_i32(owner, size)
    g.change = <uint64_t*>work_i64(owner, size)
    work *= MOST_PASSES
    with nogil:
        for j in range(Q.count):
            for p in range(Q.start[j], Q.start[j + 1]):
                columns.signature[j] += mix(weight_of(Q.value[p]))
        while (rows.waiting or columns.waiting) and work > 0 and rows.classes + columns.classes <= most:
            moves = split(&columns, &g)
            work -= notify(&g, moves, &A, 0, &rows) + 10
            if Q.count:
                work -= notify(&g, moves, &Q, 0x5555555555555555ULL, &columns)
            work -= notify(&g, split(&rows, &g), &T, 0, &columns)
            if watch.poll():
                break
    watch.check()
    if rows.waiting or columns.waiting or rows.classes + columns.classes > most:
        return None
    number_in_order(&rows)
    number_in_order(&columns)
    return result


def sum_by_class(matrix, lines, labels, int32_t classes):
    """The given columns, with the entries in each class of rows added up. Their rows are not sorted."""
    cdef Columns M = columns_of(matrix)
    cdef int32_t count = len(lines), k, p, c, used = 0, kept
    cdef const int32_t* line = i32(lines, count)
    cdef const int32_t* label = i32(labels, M.rows)
    for k in range(count):
        used += M.start[line[k] + 1] - M.start[line[k]]
    starts, indices, values = new_i32(count + 1), new_i32(used), new_f64(used)
    cdef int32_t* start = i32(starts, 0)
    cdef int32_t* index = i32(indices, 0)
    cdef double* value = f64(values, 0)
    cdef list scratch = []
    cdef double* total = work_f64(scratch, classes)
    cdef double* terms = work_f64(scratch, classes)
    with nogil:
        for k in range(count):
            used = kept = start[k]
            for p in range(M.start[line[k]], M.start[line[k] + 1]):
                c = index[used] = label[M.index[p]]
                used += terms[c] == 0
                total[c] += M.value[p]
                terms[c] += fabs(M.value[p])
            for p in range(start[k], used):
                c = index[p]
                index[kept], value[kept] = c, total[c]
                kept += fabs(total[c]) > 4 * DBL_EPSILON * terms[c]  # or else they have cancelled
                total[c] = terms[c] = 0
            start[k + 1] = kept
    return Csc(starts, indices[:start[count]], values[:start[count]], classes)


cdef inline bint is_alike(const Columns* M, int32_t p, int32_t q, int32_t length, const int32_t* label) noexcept nogil:
    """Entry by entry, as the lines of a generated model mostly are."""
    cdef int32_t k
    for k in range(length):
        if label[M.index[p + k]] != label[M.index[q + k]] or M.value[p + k] != M.value[q + k]:
            return False
    return True


def is_equitable(matrix, column_labels, firsts, row_labels, int32_t classes):
    """Whether each column has the same sum over each class of rows as the first column of its own class."""
    cdef Columns M = columns_of(matrix)
    cdef const int32_t* own = i32(column_labels, M.count)
    cdef const int32_t* first = i32(firsts, 0)
    cdef const int32_t* label = i32(row_labels, M.rows)
    cdef list scratch = []
    cdef double* total = work_f64(scratch, classes)
    cdef double* terms = work_f64(scratch, classes)
    cdef int32_t j, k, p, c, length
    cdef bint equal = True
    with nogil:
        for j in range(M.count):
            k, length = first[own[j]], M.start[j + 1] - M.start[j]
            if k == j:
                continue
            equal &= length == M.start[k + 1] - M.start[k]
            if not equal:
                break
            if is_alike(&M, M.start[j], M.start[k], length, label):
                continue
            for p in range(length):
                total[label[M.index[M.start[j] + p]]] += M.value[M.start[j] + p]
                total[label[M.index[M.start[k] + p]]] -= M.value[M.start[k] + p]
                terms[label[M.index[M.start[j] + p]]] += fabs(M.value[M.start[j] + p])
            for p in range(2 * length):
                c = label[M.index[M.start[j] + p if p < length else M.start[k] + p - length]]
                equal &= fabs(total[c]) <= length * DBL_EPSILON * terms[c]  # the sums are taken in different orders
                total[c] = terms[c] = 0
    return equal
