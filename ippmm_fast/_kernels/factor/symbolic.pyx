"""Supernodal analysis: merged supernodes, cut into panels, each with the list of updates that it receives."""

cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from ..base.arrays cimport (
    Links, f64, flags, i32, i64, new_f64, new_i32, new_i64, work_f64, work_flags, work_i32, work_i64,
)
from .etree cimport EliminationTree

from ..base.records import Pattern

cnp.import_array()

cdef enum:
    NONE = -1
    MIN_PANEL = 48
    MIN_SHARED_PANEL = 24  # for more than two threads: a supernode keeps a thread busy for about every third panel
    MAX_PANEL = 384  # wider panels no longer speed up dgemm, and lengthen the serial path
    PANELS_PER_HEIGHT = 8  # keeps the unused triangle above each panel's diagonal to about an eighth
    MOST_PANELS = 64  # the same for many threads: narrower panels would slow dgemm
    HEAVY = 256  # a subtree with more than one part in this many of the flops is finished late
    # Supernodes are grouped by these, up to which a digit of their sort key counts.
    LEVELS = 32
    WIDTHS = 8
    HEIGHTS = 32
    GROUP_ENTRIES = 50000  # of a stretch within which that is done: it stays in the L2 cache

# Rough nanoseconds in one iteration, for weighing stored zeros against scattered updates and for balancing threads.
cdef double FLOP = 0.04
cdef double SCATTERED_ENTRY = 1.0
cdef double STORED_ENTRY = 6  # cleared once, and read by every solve
cdef double STREAMED_ENTRY = 0.6  # in one pass of a solve
cdef double INDEXED_ROW = 2
cdef double PANEL_VISIT = 20


cdef void merge_columns(EliminationTree tree, int32_t* top, int32_t* width, int32_t* work) noexcept nogil:
    """Merge children into parents while the zeros that this stores cost less than the updates that it saves.

    Afterwards top[j] is the last column of j's supernode, and width[top[j]] its number of columns.
    """
    cdef int32_t n = tree.graph.size, j, child, best
    cdef int32_t* head = work
    cdef int32_t* sibling = head + n
    cdef float* zeros = <float*>(sibling + n)
    cdef double below, height, added
    for j in range(n):
        head[j] = NONE
    for j in range(n):
        top[j], width[j], zeros[j] = j, 1, 0
        child = head[j]
        while child != NONE:
            below = tree.count[child] - 1
            height = width[j] + tree.count[j] - 1
            added = width[child] * (height - below)
            if added == 0 or ((added + zeros[child]) * (STORED_ENTRY + FLOP * (height + below))
                              < PANEL_VISIT + below * (INDEXED_ROW + SCATTERED_ENTRY * below / 2)):
                top[child] = j
                width[j] += width[child]
                zeros[j] += zeros[child] + added
            child = sibling[child]
        if tree.parent[j] != NONE:  # the tallest child goes first, since it fits best
            best = head[tree.parent[j]]
            if best == NONE or tree.count[j] >= tree.count[best]:
                sibling[j] = best
                head[tree.parent[j]] = j
            else:
                sibling[j] = sibling[best]
                sibling[best] = j
    for j in range(n - 1, -1, -1):
        top[j] = top[top[j]]


cdef void sort_by_digit(int32_t count, const int32_t* key, int shift, const int32_t* given,
                        int32_t* out) noexcept nogil:
    cdef int32_t[HEIGHTS + 1] start
    cdef int32_t k, digit
    memset(start, 0, sizeof(start))
    for k in range(count):
        start[(key[given[k]] >> shift & 255) + 1] += 1
    for k in range(HEIGHTS):
        start[k + 1] += start[k]
    for k in range(count):
        digit = key[given[k]] >> shift & 255
        out[start[digit]] = given[k]
        start[digit] += 1


cdef int32_t list_supernodes(EliminationTree tree, const int32_t* top, const int32_t* width, int32_t* lasts,
                             int32_t* key, int32_t* spare) noexcept nogil:
    """Their last columns, children before parents. Returns their number.

    Within each stretch of the postorder that fits in cache, they go level by level, and equal shapes go together.
    Neighbours then do not wait for one another, and the processor predicts where their loops end.
    """
    cdef int32_t n = tree.graph.size, j, k, count = 0, begin = 0, level, height
    cdef int64_t entries = 0
    for j in range(n):
        key[j] = 0
        lasts[count] = j
        count += top[j] == j
    for k in range(count):
        j = lasts[k]
        height = width[j] + tree.count[j] - 1
        level = key[j] - begin if key[j] > begin else 0
        if tree.parent[j] != NONE:
            key[top[tree.parent[j]]] = max(key[top[tree.parent[j]]], begin + level + 1)
        key[j] = level << 16 | min(width[j], WIDTHS) << 8 | min(height, HEIGHTS - 1)
        entries += <int64_t>width[j] * height
        if entries > GROUP_ENTRIES or level == LEVELS - 1 or k == count - 1:
            sort_by_digit(k + 1 - begin, key, 0, lasts + begin, spare)
            sort_by_digit(k + 1 - begin, key, 8, spare, lasts + begin)
            sort_by_digit(k + 1 - begin, key, 16, lasts + begin, spare)
            memcpy(lasts + begin, spare, (k + 1 - begin) * sizeof(int32_t))
            begin, entries = k + 1, 0
    return count


cdef void fill_patterns(Links graph, const int32_t* order, const int32_t* place, const int32_t* node_of,
                        const int32_t* node_parent, int32_t* seen, int64_t* next_row, int32_t* rows,
                        int64_t* next_entry, int32_t* lower) noexcept nogil:
    """Append each row, in rising order, to its columns of the matrix and to the supernodes that it reaches."""
    cdef int32_t i, j, node
    cdef int64_t p
    for i in range(graph.size):
        node = node_of[i]
        seen[node] = i
        rows[next_row[node]] = i
        next_row[node] += 1
        lower[next_entry[i]] = i
        next_entry[i] += 1
        for p in range(graph.start[order[i]], graph.start[order[i] + 1]):
            j = place[graph.index[p]]
            if j > i:
                continue
            lower[next_entry[j]] = i
            next_entry[j] += 1
            node = node_of[j]
            while seen[node] != i:
                seen[node] = i
                rows[next_row[node]] = i
                next_row[node] += 1
                node = node_parent[node]


cdef inline int32_t panel_width(int32_t columns_left, int32_t rows_left, int threads) noexcept nogil:
    cdef int32_t width = rows_left // min(max(4 * threads, <int>PANELS_PER_HEIGHT), <int>MOST_PANELS) // 16 * 16
    width = min(max(width, <int32_t>(MIN_SHARED_PANEL if threads > 2 else MIN_PANEL)), <int32_t>MAX_PANEL)
    if columns_left <= width:
        return columns_left
    return width if columns_left >= 2 * width else (columns_left + 1) // 2


cdef void heavy_last(const Panel* panels, int32_t count, double* flops, int32_t* order) noexcept nogil:
    """The order in which updates are taken: a thread should not wait for a late source while early ones are left."""
    cdef double total = 0, own
    cdef int32_t k, placed = 0
    cdef int heavy
    for k in range(count):
        own = <double>panels[k].width * panels[k].height * panels[k].height
        total, flops[k] = total + own, flops[k] + own
        if panels[k].parent != NONE:
            flops[panels[k].parent] += flops[k]
    for heavy in range(2):
        for k in range(count):
            if (flops[k] * HEAVY > total) == heavy:
                order[placed] = k
                placed += 1


cdef class Symbolic:
    """`order[k]` is the node in column k of the factor. `lower` is the lower triangle of the matrix in that order,
    sorted, with its diagonal: the factorization takes its values. `entries` is the number of doubles in the factor.
    """

    def __init__(self, EliminationTree tree, int threads=1):
        cdef Links graph = tree.graph
        cdef int32_t n = graph.size, j, k, node, nodes
        cdef int64_t p, below
        self.owner = []
        self.size = n
        self.order = new_i32(n)
        self.lower = Pattern(new_i64(n + 1), new_i32(graph.start[n] // 2 + n))
        cdef int32_t* order = i32(self.order, n)
        cdef int64_t* lower_start = i64(self.lower[0], n + 1)
        cdef int32_t* lower = i32(self.lower[1], 0)
        cdef list scratch = []
        cdef int32_t* top = work_i32(scratch, 8 * <int64_t>n + 1)
        cdef int32_t* width = top + n
        cdef int32_t* node_at = width + n
        cdef int32_t* place = node_at + n
        cdef int32_t* node_of = place + n
        cdef int32_t* height = node_of + n
        cdef int32_t* node_parent = height + n
        cdef int32_t* first = node_parent + n
        cdef int64_t* row_start = work_i64(scratch, 3 * <int64_t>n + 1)
        cdef int64_t* next_row = row_start + n + 1
        cdef int64_t* next_entry = next_row + n
        with nogil:
            merge_columns(tree, top, width, node_at)
            nodes = list_supernodes(tree, top, width, place, node_at, node_of)
            for node in range(nodes):
                j = place[node]
                node_at[j] = node
                first[node + 1] = first[node] + width[j]
                height[node] = width[j] + tree.count[j] - 1
                next_row[node] = row_start[node]
                row_start[node + 1] = row_start[node] + height[node]
            for j in range(n):
                node = node_at[top[j]]
                k = first[node + 1] - width[top[j]]
                width[top[j]] -= 1
                order[k], place[tree.order[j]], node_of[k] = tree.order[j], k, node
                if top[j] == j:
                    node_parent[node] = NONE if tree.parent[j] == NONE else node_at[top[tree.parent[j]]]
            for k in range(n):
                below = 1
                for p in range(graph.start[order[k]], graph.start[order[k] + 1]):
                    below += place[graph.index[p]] > k
                next_entry[k] = lower_start[k]
                lower_start[k + 1] = lower_start[k] + below
        self.rows = work_i32(self.owner, row_start[nodes])
        with nogil:
            fill_patterns(graph, order, place, node_of, node_parent, top, next_row, self.rows, next_entry, lower)
        self.cut_panels(first, height, row_start, nodes, threads)
        self.list_updates(node_of)

    cdef void cut_panels(self, const int32_t* first, const int32_t* height, const int64_t* start, int32_t nodes,
                         int threads):
        cdef int32_t node, done, width
        cdef int64_t most = nodes + 2 * (self.size // MIN_SHARED_PANEL)
        self.panels = <Panel*>work_flags(self.owner, most * sizeof(Panel))
        for node in range(nodes):
            done = 0
            while first[node] + done < first[node + 1]:
                width = panel_width(first[node + 1] - first[node] - done, height[node] - done, threads)
                self.panels[self.panel_count] = Panel(
                    first[node] + done, width, height[node] - done, NONE, start[node] + done, self.entries
                )
                self.entries += <int64_t>width * (height[node] - done)
                self.max_width = max(self.max_width, width)
                self.panel_count += 1
                done += width
            self.max_height = max(self.max_height, height[node])

    cdef void list_updates(self, int32_t* panel_of):
        cdef int32_t source, target, i, begin, end
        cdef Panel* panel
        cdef const int32_t* rows
        # Counts go two places up, so that filling moves each start into its own place.
        cdef int64_t* start = work_i64(self.owner, self.panel_count + 2)
        self.update_start = start
        for source in range(self.panel_count):
            for i in range(self.panels[source].width):
                panel_of[self.panels[source].first + i] = source
        for source in range(self.panel_count):
            panel = self.panels + source
            rows = self.rows + panel.rows
            for i in range(panel.width, panel.height):
                start[panel_of[rows[i]] + 2] += panel_of[rows[i]] != panel_of[rows[i - 1]]
            if panel.height > panel.width:
                panel.parent = panel_of[rows[panel.width]]
        for target in range(self.panel_count):
            start[target + 2] += start[target + 1]
        self.updates = <Update*>work_flags(self.owner, start[self.panel_count + 1] * sizeof(Update))
        cdef list scratch = []
        cdef int32_t* order = work_i32(scratch, self.panel_count)
        heavy_last(self.panels, self.panel_count, work_f64(scratch, self.panel_count), order)
        for source in order[:self.panel_count]:
            panel = self.panels + source
            rows = self.rows + panel.rows
            i = panel.width
            while i < panel.height:
                target, begin = panel_of[rows[i]], i
                end = self.panels[target].first + self.panels[target].width
                while i < panel.height and rows[i] < end:
                    i += 1
                self.updates[start[target + 1]] = Update(source, begin, i - begin)
                start[target + 1] += 1

    def drop_indices(self):
        """Of `lower`. An Ldl needs them only while it is made."""
        self.lower = Pattern(self.lower[0], new_i32(0))

    def update_pairs(self):
        """For checking plans: the source and the target of every update."""
        cdef int64_t p, count = self.update_start[self.panel_count]
        result = new_i32(count), new_i32(count)
        cdef int32_t* source = i32(result[0], count)
        cdef int32_t* target = i32(result[1], count)
        cdef int32_t k
        for k in range(self.panel_count):
            for p in range(self.update_start[k], self.update_start[k + 1]):
                source[p], target[p] = self.updates[p].source, k
        return result

    def panel_shapes(self):
        """For simulating plans: the width and the height of each panel, and the multiplications of every update."""
        cdef int64_t p, count = self.update_start[self.panel_count]
        result = new_i32(self.panel_count), new_i32(self.panel_count), new_f64(count)
        cdef int32_t* width = i32(result[0], 0)
        cdef int32_t* height = i32(result[1], 0)
        cdef double* work = f64(result[2], 0)
        cdef Update update
        for p in range(self.panel_count):
            width[p], height[p] = self.panels[p].width, self.panels[p].height
        for p in range(count):
            update = self.updates[p]
            work[p] = <double>width[update.source] * (height[update.source] - update.begin) * update.count
        return result

    def panel_costs(self):
        """For each panel: its parent, and rough nanoseconds to compute it and to pass through it in a solve."""
        cdef int32_t count = self.panel_count, k
        parents, computing, solving = new_i32(count), new_f64(count), new_f64(count)
        cdef int32_t* parent = i32(parents, count)
        cdef double* compute = f64(computing, count)
        cdef double* solve = f64(solving, count)
        cdef Panel panel, source
        cdef Update update
        cdef int64_t p
        cdef double rows
        for k in range(count):
            panel = self.panels[k]
            parent[k] = panel.parent
            solve[k] = PANEL_VISIT + panel.height * (1 + STREAMED_ENTRY * panel.width)
            compute[k] = 2 * solve[k] + 2 * FLOP * panel.height * panel.width * panel.width
            for p in range(self.update_start[k], self.update_start[k + 1]):
                update = self.updates[p]
                source = self.panels[update.source]
                rows = source.height - update.begin
                compute[k] += PANEL_VISIT + rows * (1 + update.count * (SCATTERED_ENTRY + 2 * FLOP * source.width))
        return parents, computing, solving


def subtree_sums(parents, costs):
    """The sum of `costs` over each node and its descendants. Parents follow their children; roots have -1."""
    cdef Py_ssize_t count = len(parents), k
    result = costs.copy()
    cdef const int32_t* parent = i32(parents, count)
    cdef double* total = f64(result, count)
    for k in range(count):
        if parent[k] != NONE:
            total[parent[k]] += total[k]
    return result


def subtree_roots(parents, top):
    """For each node that is not in `top`, its highest ancestor that is not. A node in `top` is its own."""
    cdef Py_ssize_t count = len(parents), k
    result = new_i32(count)
    cdef const int32_t* parent = i32(parents, count)
    cdef const uint8_t* above = flags(top, count)
    cdef int32_t* root = i32(result, count)
    for k in range(count - 1, -1, -1):
        root[k] = k if parent[k] == NONE or above[parent[k]] else root[parent[k]]
    return result
