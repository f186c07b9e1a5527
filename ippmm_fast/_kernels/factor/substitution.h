/* Forward and backward substitution with whole panels. A narrow panel works on x itself, with its width built into
   the loops. A wider one gathers its rows first. */
#ifndef IPPMM_SUBSTITUTION_H
#define IPPMM_SUBSTITUTION_H

#include "dense.h"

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
    if (width == 1 && x && __builtin_constant_p(height))
        for (; i < height; i++) x[rows[i]] -= L[i] * t[0];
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

/* `count` panels of one shape, which follow one another in their columns, their rows and their values. Most panels
   are so small that their own descriptions would take as long to read as their entries. */
typedef struct {
    int32_t first, width, height, count;
    int64_t rows, values, targets; /* offsets into the Factor's */
} Batch;

typedef struct {
    const int32_t *rows;
    const int32_t *targets; /* the same, but for the rows whose forward updates go to a pile instead */
    double *values;
    double *reciprocal; /* of D */
    int far;            /* too large for the cache */
} Factor;

/* Single columns this short have their height built into the loops as well. */
#define FOR_SHAPE(batch, call)                                                                                         \
    switch (batch.width > 1 || batch.height > 6 ? batch.width : NARROW + batch.height) {                               \
    case 1: call(1, batch.height); break;                                                                              \
    case 2: call(2, batch.height); break;                                                                              \
    case 3: call(3, batch.height); break;                                                                              \
    case 4: call(4, batch.height); break;                                                                              \
    case 5: call(5, batch.height); break;                                                                              \
    case 6: call(6, batch.height); break;                                                                              \
    case 7: call(7, batch.height); break;                                                                              \
    case 8: call(8, batch.height); break;                                                                              \
    case NARROW + 1: call(1, 1); break;                                                                                \
    case NARROW + 2: call(1, 2); break;                                                                                \
    case NARROW + 3: call(1, 3); break;                                                                                \
    case NARROW + 4: call(1, 4); break;                                                                                \
    case NARROW + 5: call(1, 5); break;                                                                                \
    default: call(1, 6);                                                                                               \
    }

/* A panel is not read in the order of its addresses, so the processor cannot tell what comes next. Memory is asked for
   as many entries as the panel has, from a little further on. Larger panels ask for their own, as they go. */
#define AHEAD 256
#define FETCHED_PANEL 8000

UNROLLED void prefetch_panel(int direction, Factor f, const double *L, int64_t entries) {
    if (!f.far || entries > FETCHED_PANEL) return;
    const double *from = direction > 0 ? L + AHEAD : L + entries - AHEAD;
    for (int64_t i = 0; i < entries; i += LINE) __builtin_prefetch(from + direction * i, 0, 2);
}

UNROLLED void forward_batch(int width, int64_t height, Factor f, Batch b, double *x) {
    const double *L = f.values + b.values;
    const int32_t *rows = f.targets + b.targets;
    for (int64_t j = b.first, end = j + (int64_t)b.count * width; j < end; j += width) {
        prefetch_panel(1, f, L, width * height);
        forward_block(width, height, L, height, rows, f.reciprocal + j, x + j, x);
        L += width * height, rows += height;
    }
}

UNROLLED void backward_batch(int width, int64_t height, Factor f, Batch b, double *x) {
    const double *L = f.values + b.values + b.count * height * width;
    const int32_t *rows = f.rows + b.rows + b.count * height;
    for (int64_t j = b.first + (int64_t)(b.count - 1) * width; j >= b.first; j -= width) {
        L -= width * height, rows -= height;
        prefetch_panel(-1, f, L, width * height);
        backward_block(width, height, L, height, rows, x + j, x);
    }
}

/* Applies these batches' part of inv(D) inv(L). A panel that is not narrow is alone in its batch, and `gathered` has
   room for the tallest. */
VECTORIZED __attribute__((nonnull)) void forward_panels(const Factor *factor, const Batch *batches, int32_t count,
                                                        double *x, double *gathered) {
    const Factor f = *factor;
    for (int32_t k = 0; k < count; k++) {
        const Batch p = batches[k];
        if (p.width <= NARROW) {
#define CALL(width, height) forward_batch(width, height, f, p, x)
            FOR_SHAPE(p, CALL)
#undef CALL
            continue;
        }
        const int32_t *rows = f.targets + p.targets;
        prefetch_panel(1, f, f.values + p.values, (int64_t)p.width * p.height);
        for (int32_t i = 0; i < p.height; i++) gathered[i] = x[rows[i]];
        forward_dense(f.values + p.values, p.height, p.width, p.height, gathered);
        for (int32_t j = 0; j < p.width; j++) x[p.first + j] = gathered[j] * f.reciprocal[p.first + j];
        for (int32_t i = p.width; i < p.height; i++) x[rows[i]] = gathered[i];
    }
}

/* Their part of inv(L'), from the last of them to the first. */
VECTORIZED __attribute__((nonnull)) void backward_panels(const Factor *factor, const Batch *batches, int32_t count,
                                                         double *x, double *gathered) {
    const Factor f = *factor;
    while (count--) {
        const Batch p = batches[count];
        if (p.width <= NARROW) {
#define CALL(width, height) backward_batch(width, height, f, p, x)
            FOR_SHAPE(p, CALL)
#undef CALL
            continue;
        }
        const int32_t *rows = f.rows + p.rows;
        prefetch_panel(-1, f, f.values + p.values, (int64_t)p.width * p.height);
        for (int32_t i = 0; i < p.height; i++) gathered[i] = x[rows[i]];
        backward_dense(f.values + p.values, p.height, p.width, p.height, gathered);
        for (int32_t j = 0; j < p.width; j++) x[p.first + j] = gathered[j];
    }
}

#endif
