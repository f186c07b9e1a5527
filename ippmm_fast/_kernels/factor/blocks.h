/* The dense work of factoring a panel, on a block of up to four columns at a time. Its corner is the square on the
   diagonal. `L` points at the corner's first row, in the first of `depth` finished columns that have yet to update it. */
#ifndef IPPMM_BLOCKS_H
#define IPPMM_BLOCKS_H

#include "dense.h"

#define FOR_COLUMNS(n, call)                                                                                           \
    switch (n) {                                                                                                       \
    case 1: call(1); break;                                                                                            \
    case 2: call(2); break;                                                                                            \
    case 3: call(3); break;                                                                                            \
    default: call(4);                                                                                                  \
    }

UNROLLED void corner_of(int n, int depth, const double *L, int64_t ld, const double *d, double *W, double *mass,
                        double *corner) {
    Four sums[4] = {{0}}, sizes = {0};
    for (int k = 0; k < depth; k++, L += ld) {
        Four rows = n == 4 ? FOUR(L) : (Four){L[0], n > 1 ? L[1] : 0, n > 2 ? L[2] : 0, 0};
        FOUR(W + 4 * k) = rows * d[k];
        sizes += rows * rows * __builtin_fabs(d[k]);
        for (int j = 0; j < n; j++) sums[j] += rows * (L[j] * d[k]);
    }
    for (int j = 0; j < n; j++) {
        mass[j] += sizes[j];
        for (int i = j; i < n; i++) corner[j * ld + i] -= sums[j][i];
    }
}

/* W[k] = L[:n, k] * d[k], in rows of four, and corner -= L[:n] @ W. `mass` gains the sizes of the diagonal's terms. */
VECTORIZED void update_corner(int n, int depth, const double *L, int64_t ld, const double *d, double *W, double *mass,
                              double *corner) {
#define CALL(n) corner_of(n, depth, L, ld, d, W, mass, corner)
    FOR_COLUMNS(n, CALL)
#undef CALL
}

/* x[j][v] is what `size` numbers of this type become, from row i of column j on. */
#define FINISH(name, type)                                                                                             \
    UNROLLED void name(int n, int size, int64_t i, int depth, const double *L, int64_t ld, const double *W,            \
                       const double *U, const double *reciprocal, const double *T, type x[4][2]) {                     \
        for (int j = 0; j < n; j++)                                                                                    \
            for (int v = 0; v < size; v++) x[j][v] = ((const type *)(T + j * ld + i))[v];                              \
        for (int k = 0; k < depth; k++)                                                                                \
            for (int j = 0; j < n; j++)                                                                                \
                for (int v = 0; v < size; v++) x[j][v] -= ((const type *)(L + k * ld + i))[v] * W[4 * k + j];          \
        for (int j = 0; j < n; j++)                                                                                    \
            for (int v = 0; v < size; v++) {                                                                           \
                for (int k = 0; k < j; k++) x[j][v] -= x[k][v] * U[4 * k + j];                                         \
                x[j][v] *= reciprocal[j];                                                                              \
            }                                                                                                          \
    }
FINISH(finish_fours, Four)
FINISH(finish_ones, double)

UNROLLED void rows_of(int n, int64_t rows, int depth, const double *L, int64_t ld, const double *W, const double *U,
                      const double *reciprocal, double *T) {
    Four x[4][2], last[4][2];
    double one[4][2];
    int64_t i = n;
    if (rows < n + 4) {
        for (; i < rows; i++) {
            finish_ones(n, 1, i, depth, L, ld, W, U, reciprocal, T, one);
            for (int j = 0; j < n; j++) T[j * ld + i] = one[j][0];
        }
        return;
    }
    /* The last four rows may overlap those before them, so they are read first and written last. */
    finish_fours(n, 1, rows - 4, depth, L, ld, W, U, reciprocal, T, last);
    for (; i + 8 < rows; i += 8) {
        finish_fours(n, 2, i, depth, L, ld, W, U, reciprocal, T, x);
        for (int j = 0; j < n; j++) FOUR(T + j * ld + i) = x[j][0], FOUR(T + j * ld + i + 4) = x[j][1];
    }
    if (i + 4 < rows) {
        finish_fours(n, 1, i, depth, L, ld, W, U, reciprocal, T, x);
        for (int j = 0; j < n; j++) FOUR(T + j * ld + i) = x[j][0];
    }
    for (int j = 0; j < n; j++) FOUR(T + j * ld + rows - 4) = last[j][0];
}

/* T[n:rows] = (T[n:rows] - L[n:rows] @ W) @ inv(U), where U = D L' of the corner, in rows of four. */
VECTORIZED void finish_rows(int n, int64_t rows, int depth, const double *L, int64_t ld, const double *W, const double *U,
                            const double *reciprocal, double *T) {
#define CALL(n) rows_of(n, rows, depth, L, ld, W, U, reciprocal, T)
    FOR_COLUMNS(n, CALL)
#undef CALL
}

#endif
