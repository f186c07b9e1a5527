/* Forward and backward substitution with whole panels. A narrow panel works on x itself, with its width built into
   the loops. A wider one gathers its rows first. */
#ifndef IPPMM_SUBSTITUTION_H
#define IPPMM_SUBSTITUTION_H

#include "dense.h"
#include "panel.h"

#define NARROW 8
#define FOR_WIDTH(width, call)                                                                                         \
    switch (width) {                                                                                                   \
    case 1: call(1); break;                                                                                            \
    case 2: call(2); break;                                                                                            \
    case 3: call(3); break;                                                                                            \
    case 4: call(4); break;                                                                                            \
    case 5: call(5); break;                                                                                            \
    case 6: call(6); break;                                                                                            \
    case 7: call(7); break;                                                                                            \
    default: call(8);                                                                                                  \
    }

/* Without `x`, the rows follow `own`. With it, `own` is also divided by the pivots. */
UNROLLED void forward_block(int width, int64_t height, const double *L, int64_t ld, const int32_t *rows,
                            const double *reciprocal, double *own, double *x) {
    double t[NARROW];
    for (int j = 0; j < width; j++) {
        t[j] = own[j];
        for (int k = 0; k < j; k++) t[j] -= L[k * ld + j] * t[k];
        own[j] = x ? t[j] * reciprocal[j] : t[j];
    }
    int64_t i = width;
    for (; (width > 1 || !x) && i + 4 <= height; i += 4) {
        if (!x) prefetch_row(L + (NARROW + (i & 4)) * ld + i, ld);
        Four sum = FOUR(L + i) * t[0];
        for (int j = 1; j < width; j++) sum += FOUR(L + j * ld + i) * t[j];
        if (x)
            for (int k = 0; k < 4; k++) x[rows[i + k]] -= sum[k];
        else
            FOUR(own + i) -= sum;
    }
#pragma GCC unroll 1
    for (; i < height; i++) {
        double sum = L[i] * t[0];
        for (int j = 1; j < width; j++) sum += L[j * ld + i] * t[j];
        *(x ? x + rows[i] : own + i) -= sum;
    }
}

UNROLLED void backward_block(int width, int64_t height, const double *L, int64_t ld, const int32_t *rows, double *own,
                             const double *x) {
    double t[NARROW];
    for (int j = 0; j < width; j++) t[j] = own[j];
    int64_t i = height; /* the newest entries of x are needed last */
    if (i - 4 >= width) {
        Four sums[NARROW];
        for (int j = 0; j < width; j++) sums[j] = (Four){0};
        for (; i - 4 >= width; i -= 4) {
            if (!x) prefetch_row(L + ((i & 4) - NARROW) * ld + i, ld);
            Four v = x ? (Four){x[rows[i - 4]], x[rows[i - 3]], x[rows[i - 2]], x[rows[i - 1]]} : FOUR(own + i - 4);
            for (int j = 0; j < width; j++) sums[j] += FOUR(L + j * ld + i - 4) * v;
        }
        for (int j = 0; j < width; j++) t[j] -= TOTAL(sums[j]);
    }
    while (--i >= width)
        for (int j = 0; j < width; j++) t[j] -= L[j * ld + i] * (x ? x[rows[i]] : own[i]);
    for (int j = width - 1; j >= 0; j--) {
        for (int k = width - 1; k > j; k--) t[j] -= L[j * ld + k] * t[k];
        own[j] = t[j];
    }
}

/* x[:height] = inv(L) x, where L has `width` columns of its own and is the identity beyond them. */
VECTORIZED void forward_dense(const double *L, int64_t ld, int32_t width, int32_t height, double *x) {
    for (int64_t j = 0; j < width; j += NARROW) {
#define CALL(n) forward_block(n, height - j, L + j * (ld + 1), ld, 0, 0, x + j, 0)
        FOR_WIDTH(width - j, CALL)
#undef CALL
    }
}

VECTORIZED void backward_dense(const double *L, int64_t ld, int32_t width, int32_t height, double *x) {
    for (int64_t j = (width - 1) / NARROW * NARROW; j >= 0; j -= NARROW) {
#define CALL(n) backward_block(n, height - j, L + j * (ld + 1), ld, 0, x + j, 0)
        FOR_WIDTH(width - j, CALL)
#undef CALL
    }
}

typedef struct {
    const Panel *panels;
    const int32_t *rows;
    double *values;
    double *reciprocal; /* of D */
} Factor;

/* Applies these panels' part of inv(D) inv(L). `gathered` has room for the tallest. */
VECTORIZED __attribute__((nonnull)) void forward_panels(const Factor *factor, const int32_t *order, int32_t count, double *x,
                                                        double *gathered) {
    const Factor f = *factor;
    for (int32_t k = 0; k < count; k++) {
        const Panel p = f.panels[order[k]];
        const double *L = f.values + p.values, *reciprocal = f.reciprocal + p.first;
        const int32_t *rows = f.rows + p.rows;
        if (p.width <= NARROW) {
#define CALL(n) forward_block(n, p.height, L, p.height, rows, reciprocal, x + p.first, x)
            FOR_WIDTH(p.width, CALL)
#undef CALL
            continue;
        }
        for (int32_t i = 0; i < p.height; i++) gathered[i] = x[rows[i]];
        forward_dense(L, p.height, p.width, p.height, gathered);
        for (int32_t j = 0; j < p.width; j++) x[p.first + j] = gathered[j] * reciprocal[j];
        for (int32_t i = p.width; i < p.height; i++) x[rows[i]] = gathered[i];
    }
}

/* Their part of inv(L'), from the last of them to the first. */
VECTORIZED __attribute__((nonnull)) void backward_panels(const Factor *factor, const int32_t *order, int32_t count,
                                                         double *x, double *gathered) {
    const Factor f = *factor;
    while (count--) {
        const Panel p = f.panels[order[count]];
        const double *L = f.values + p.values;
        const int32_t *rows = f.rows + p.rows;
        if (p.width <= NARROW) {
#define CALL(n) backward_block(n, p.height, L, p.height, rows, x + p.first, x)
            FOR_WIDTH(p.width, CALL)
#undef CALL
            continue;
        }
        for (int32_t i = 0; i < p.height; i++) gathered[i] = x[rows[i]];
        backward_dense(L, p.height, p.width, p.height, gathered);
        for (int32_t j = 0; j < p.width; j++) x[p.first + j] = gathered[j];
    }
}

#endif
