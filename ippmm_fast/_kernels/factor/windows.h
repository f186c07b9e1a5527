/* Subtracts a product from scattered rows and columns of a panel as it is computed, with AVX2.

   A window is four neighbouring rows of the target, of which the update hits one to four. The source's rows are spread
   into windows, with zeros between, a tile of three windows at a time. Most updates are too small to repay dgemm's
   packing and a separate scatter. Nothing outside the source's rows and the target's columns is touched. */
#ifndef IPPMM_WINDOWS_H
#define IPPMM_WINDOWS_H

#include <stdint.h>

#define NARROW_SOURCE 7 /* columns that `update_narrow` takes */
#define WINDOW_DEPTH 64 /* source columns in a tile, which stays in the L1 cache */

/* A window is stored as its first row, above four bits for the rows hit. The last is moved up to fit, if it can be. */
static inline uint32_t find_windows(int32_t rows, const int32_t *row_at, int32_t ld, uint32_t *windows) {
    int32_t count = 0, first = -4, mask = 0;
    for (int32_t i = 0; i < rows; i++) {
        int32_t row = row_at[i], fresh = -(row - first >= 4);
        count -= fresh;
        first ^= (first ^ row) & fresh;
        mask = (mask & ~fresh) | 1 << (row - first);
        windows[count - 1] = (uint32_t)first << 4 | mask;
    }
    if (ld >= 4 && first > ld - 4) windows[count - 1] = (uint32_t)(ld - 4) << 4 | mask << (first - (ld - 4));
    return count;
}

/* The reverse. `row_at` needs one spare entry. */
static inline void list_rows(int32_t count, const uint32_t *windows, int32_t *row_at) {
    for (int32_t v = 0; v < count; v++)
        for (int k = 0; k < 4; k++) {
            *row_at = (windows[v] >> 4) + k;
            row_at += windows[v] >> k & 1;
        }
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define WINDOWED __attribute__((target("avx2,fma"), unused)) static
#define WINDOWED_INLINE __attribute__((target("avx2,fma"), always_inline)) static inline

static inline int has_windows(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

/* For each set of rows hit, the halves of the source double that each row takes. The others have the sign bit set. */
#define HITS_BELOW(hit, row) (((hit) & (row > 0)) + ((hit) >> 1 & (row > 1)) + ((hit) >> 2 & (row > 2)))
#define HALVES(hit, row) ((hit) >> row & 1 ? 2 * HITS_BELOW(hit, row) : -64), ((hit) >> row & 1 ? 2 * HITS_BELOW(hit, row) + 1 : -64)
#define SPREAD(hit) {HALVES(hit, 0), HALVES(hit, 1), HALVES(hit, 2), HALVES(hit, 3)}
#define FOUR_SPREADS(hit) SPREAD(hit), SPREAD(hit + 1), SPREAD(hit + 2), SPREAD(hit + 3)
static const int32_t SPREADS[16][8] __attribute__((aligned(32))) = {FOUR_SPREADS(0), FOUR_SPREADS(4), FOUR_SPREADS(8),
                                                                    FOUR_SPREADS(12)};

WINDOWED_INLINE __m256d spread_out(__m256d rows, __m256i spread) {
    __m256d moved = _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(rows), spread));
    return _mm256_blendv_pd(moved, _mm256_setzero_pd(), _mm256_castsi256_pd(spread));
}

typedef struct {
    const double *source[3]; /* four rows for each window */
    int64_t ld;
    __m256i spread[3];
} Tile;

/* With `late`, the tile's rows are the source's own, and the sums are spread instead. */
WINDOWED_INLINE void subtract_tile(int size, int columns, int late, int32_t depth, const Tile *tile, const double *W,
                                   int64_t ldw, const uint32_t *windows, const int32_t *column_at, double *T, int64_t ld) {
    __m256d sums[4][3], rows[3];
    for (int v = 0; v < size; v++) rows[v] = _mm256_loadu_pd(tile->source[v]);
    for (int j = 0; j < columns; j++)
        for (int v = 0; v < size; v++) sums[j][v] = _mm256_mul_pd(rows[v], _mm256_broadcast_sd(W + j));
    for (int64_t k = 1; k < depth; k++) {
        for (int v = 0; v < size; v++) rows[v] = _mm256_loadu_pd(tile->source[v] + k * tile->ld);
        if (late && size == 3) __builtin_prefetch(tile->source[2] + k * tile->ld + 16);
        for (int j = 0; j < columns; j++) {
            __m256d weight = _mm256_broadcast_sd(W + k * ldw + j);
            for (int v = 0; v < size; v++) sums[j][v] = _mm256_fmadd_pd(rows[v], weight, sums[j][v]);
        }
    }
    for (int j = 0; j < columns; j++)
        for (int v = 0; v < size; v++) { /* one after another, since the last window may overlap its neighbour */
            double *target = T + column_at[j] * ld + (windows[v] >> 4);
            __m256d sum = late ? spread_out(sums[j][v], tile->spread[v]) : sums[j][v];
            _mm256_storeu_pd(target, _mm256_sub_pd(_mm256_loadu_pd(target), sum));
        }
}

/* Returns the source row that follows these `size` windows, which begin at source row `row`. */
WINDOWED_INLINE int32_t subtract_windows(int size, int late, int32_t row, int32_t rows, int32_t columns, int32_t depth,
                                         const double *L, int64_t ldl, const double *W, const uint32_t *windows,
                                         const int32_t *column_at, double *T, int64_t ld) {
    __m256d packed[3 * WINDOW_DEPTH];
    Tile tile = {.ld = late ? ldl : 12};
    for (int v = 0; v < size; v++) {
        int32_t from = row < rows - 4 ? row : rows - 4;
        __m256i spread = _mm256_load_si256((const __m256i *)SPREADS[windows[v] & 15]);
        tile.spread[v] = _mm256_add_epi32(spread, _mm256_set1_epi32(2 * (row - from)));
        tile.source[v] = L + from;
        row += __builtin_popcount(windows[v] & 15);
    }
    if (!late) {
        for (int32_t k = 0; k < depth; k++) {
            if (size == 3) __builtin_prefetch(tile.source[2] + k * ldl + 16);
            for (int v = 0; v < size; v++)
                packed[3 * k + v] = spread_out(_mm256_loadu_pd(tile.source[v] + k * ldl), tile.spread[v]);
        }
        for (int v = 0; v < size; v++) tile.source[v] = (const double *)(packed + v);
    }
    int32_t j = 0, end = row < columns ? row : columns; /* later columns begin below these rows */
#define SUBTRACT(count) subtract_tile(size, count, late, depth, &tile, W + j, columns, windows, column_at + j, T, ld)
    for (; j + 4 <= end; j += 4) SUBTRACT(4);
    if (end - j == 3) SUBTRACT(3);
    if (end - j == 2) SUBTRACT(2);
    if (end - j == 1) SUBTRACT(1);
#undef SUBTRACT
    return row;
}

/* T[windows' rows, column_at] -= L @ W.T, at least on and below T's diagonal. L has `rows` rows, at least four, W has
   `columns`, and both have `width` columns. */
WINDOWED void update_windows(int32_t rows, int32_t columns, int32_t width, const double *L, int64_t ldl, const double *W,
                             const int32_t *column_at, int32_t count, const uint32_t *windows, double *T, int64_t ld) {
    int32_t blocks = (width + WINDOW_DEPTH - 1) / WINDOW_DEPTH;
    for (; blocks; blocks--) {
        int32_t depth = blocks == 1 ? width : width / blocks, row = 0, v = 0;
#define SUBTRACT(size, late) \
    row = subtract_windows(size, late, row, rows, columns, depth, L, ldl, W, windows + v, column_at, T, ld)
        if (columns < depth) { /* whichever are fewer get spread */
            for (; v + 3 <= count; v += 3) SUBTRACT(3, 1);
            if (count - v == 2) SUBTRACT(2, 1);
            if (count - v == 1) SUBTRACT(1, 1);
        } else {
            for (; v + 3 <= count; v += 3) SUBTRACT(3, 0);
            if (count - v == 2) SUBTRACT(2, 0);
            if (count - v == 1) SUBTRACT(1, 0);
        }
#undef SUBTRACT
        width -= depth, L += depth * ldl, W += depth * columns;
    }
}

WINDOWED_INLINE void narrow_of(int width, int32_t rows, int32_t columns, const double *L, int64_t ldl, const double *d,
                               const int32_t *source_rows, int32_t first, int32_t count, const uint32_t *windows,
                               double *mass, double *T, int64_t ld) {
    for (int32_t j = 0; j < columns; j++) {
        double size = 0;
        for (int k = 0; k < width; k++) size += L[k * ldl + j] * L[k * ldl + j] * __builtin_fabs(d[k]);
        mass[source_rows[j] - first] += size;
    }
    for (int32_t v = 0, row = 0; v < count; v++) {
        int32_t from = row < rows - 4 ? row : rows - 4;
        __m256i spread = _mm256_load_si256((const __m256i *)SPREADS[windows[v] & 15]);
        spread = _mm256_add_epi32(spread, _mm256_set1_epi32(2 * (row - from)));
        __m256d scaled[NARROW_SOURCE];
        for (int k = 0; k < width; k++) scaled[k] = spread_out(_mm256_loadu_pd(L + k * ldl + from), spread) * d[k];
        row += __builtin_popcount(windows[v] & 15);
        double *window = T + (windows[v] >> 4);
        for (int32_t j = 0, end = row < columns ? row : columns; j < end; j++) {
            double *target = window + (source_rows[j] - first) * ld;
            __m256d sum = _mm256_loadu_pd(target);
            for (int k = 0; k < width; k++) sum = _mm256_fnmadd_pd(scaled[k], _mm256_broadcast_sd(L + k * ldl + j), sum);
            _mm256_storeu_pd(target, sum);
        }
    }
}

/* The same for a source whose columns fit in registers, with W = L[:columns] * d and column_at = source_rows - first.
   `mass` gains the sizes of the diagonal's terms. */
WINDOWED void update_narrow(int32_t rows, int32_t columns, int32_t width, const double *L, int64_t ldl, const double *d,
                            const int32_t *source_rows, int32_t first, int32_t count, const uint32_t *windows,
                            double *mass, double *T, int64_t ld) {
#define WIDTH(n) case n: narrow_of(n, rows, columns, L, ldl, d, source_rows, first, count, windows, mass, T, ld); break;
    switch (width) { WIDTH(1) WIDTH(2) WIDTH(3) WIDTH(4) WIDTH(5) WIDTH(6) WIDTH(7) }
#undef WIDTH
}
#else
static inline int has_windows(void) { return 0; }
#define update_narrow(...) (void)0
#define update_windows(...) (void)0
#endif

#endif
