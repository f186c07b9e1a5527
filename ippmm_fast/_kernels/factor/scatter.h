/* Subtracts a dense block from scattered rows and columns of a panel. This bounds the speed of a sparse
   factorization as much as dgemm does, and AVX-512 can do it eight rows of the target at a time. */
#ifndef IPPMM_SCATTER_H
#define IPPMM_SCATTER_H

#include <stdint.h>

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

static inline int has_wide_scatter(void) { return __builtin_cpu_supports("avx512f") != 0; }

/* `windows` gets two entries for each run of up to eight target rows: its first row, and a mask of those hit. */
__attribute__((target("avx512f,popcnt"), unused)) static int
scatter_wide(int32_t rows, int32_t columns, const double *P, const int32_t *row_at, const int32_t *column_at, double *T,
             int64_t ld, int32_t *windows) {
    int32_t count = 0, first = row_at[0] - 8, mask = 0;
    for (int32_t i = 0; i < rows; i++) {
        int fresh = row_at[i] - first >= 8;
        count += fresh;
        first = fresh ? row_at[i] : first;
        mask = (fresh ? 0 : mask) | 1 << (row_at[i] - first);
        windows[2 * count - 2] = first;
        windows[2 * count - 1] = mask;
    }
    if (2 * rows < 3 * count) return 0;
    int32_t skipped_windows = 0, skipped_rows = 0;
    for (int32_t j = 0; j < columns; j++) {
        while (skipped_windows < count && windows[2 * skipped_windows] + 8 <= column_at[j])
            skipped_rows += __builtin_popcount(windows[2 * skipped_windows++ + 1]);
        const double *source = P + (int64_t)j * rows + skipped_rows;
        double *column = T + column_at[j] * ld;
        const double *next = T + column_at[j + 1 < columns ? j + 1 : j] * ld; /* a tall panel is not in cache */
        for (int32_t k = skipped_windows; k < count; k++) {
            __mmask8 hit = (__mmask8)windows[2 * k + 1];
            double *target = column + windows[2 * k];
            __builtin_prefetch(next + windows[2 * k] + 7, 1);
            __m512d change = _mm512_maskz_expand_pd(hit, _mm512_loadu_pd(source));
            _mm512_mask_storeu_pd(target, hit, _mm512_sub_pd(_mm512_maskz_loadu_pd(hit, target), change));
            source += __builtin_popcount(hit);
        }
    }
    return 1;
}
#else
static inline int has_wide_scatter(void) { return 0; }
#define scatter_wide(...) 0
#endif

/* T[row_at[i], column_at[j]] -= P[i, j], at least on and below T's diagonal. Both index lists rise. P needs eight
   spare entries at its end, and `windows` room for 2 * rows. */
static inline void scatter_block(int32_t rows, int32_t columns, const double *P, const int32_t *row_at,
                                 const int32_t *column_at, double *T, int64_t ld, int32_t *windows) {
    if (columns >= 4 && has_wide_scatter() && scatter_wide(rows, columns, P, row_at, column_at, T, ld, windows)) return;
    int32_t skipped = 0;
    for (int32_t j = 0; j < columns; j++) {
        while (skipped < rows && row_at[skipped] < column_at[j]) skipped++;
        const double *source = P + (int64_t)j * rows;
        double *column = T + column_at[j] * ld;
        for (int64_t i = skipped; i < rows; i++) column[row_at[i]] -= source[i];
    }
}

#endif
