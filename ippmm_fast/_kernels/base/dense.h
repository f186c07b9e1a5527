/* Dense loops too short or too memory-bound for a BLAS call. The loader picks the vector instructions, so one
   binary runs on every x86-64. Matrices are column-major, with `ld` between columns. */
#ifndef IPPMM_DENSE_H
#define IPPMM_DENSE_H

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORIZED __attribute__((target_clones("fma", "default"), unused)) static
#else
#define VECTORIZED static inline
#endif
#define UNROLLED __attribute__((always_inline)) static inline /* called with constant sizes */

VECTORIZED double dot(int64_t n, const double *x, const double *y) {
    double s0 = 0, s1 = 0;
    int64_t half = n / 2;
#pragma omp simd reduction(+ : s0, s1)
    for (int64_t i = 0; i < half; i++) {
        s0 += x[i] * y[i];
        s1 += x[half + i] * y[half + i];
    }
    return s0 + s1 + (n % 2 ? x[n - 1] * y[n - 1] : 0);
}

/* y = a * x + b * y */
VECTORIZED void axpby(int64_t n, double a, const double *x, double b, double *y) {
#pragma omp simd
    for (int64_t i = 0; i < n; i++) y[i] = a * x[i] + b * y[i];
}

/* y = a * x */
VECTORIZED void scale_into(int64_t n, double a, const double *x, double *y) {
#pragma omp simd
    for (int64_t i = 0; i < n; i++) y[i] = a * x[i];
}

/* y -= t * a. Returns the product of a and x. */
VECTORIZED double dot_and_subtract(int64_t n, const double *a, const double *x, double t, double *y) {
    double s0 = 0, s1 = 0;
    int64_t half = n / 2;
#pragma omp simd reduction(+ : s0, s1)
    for (int64_t i = 0; i < half; i++) {
        double first = a[i], second = a[half + i];
        s0 += first * x[i];
        s1 += second * x[half + i];
        y[i] -= t * first;
        y[half + i] -= t * second;
    }
    if (n % 2 == 0) return s0 + s1;
    y[n - 1] -= t * a[n - 1];
    return s0 + s1 + a[n - 1] * x[n - 1];
}

typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
#define FOUR(address) (*(Four *)(address))
#define TOTAL(four) ((four[0] + four[1]) + (four[2] + four[3]))
#define LINE 8 /* doubles in a cache line */

/* W = L[:n, :width] * d. `sizes` gets the row sums of abs(W * L), over the columns where d * sign <= 0. */
VECTORIZED void scale_columns(int64_t n, int width, const double *L, int64_t ld, const double *d, double sign, double *W,
                              double *sizes) {
    int64_t i = 0;
    for (; n >= 4 && i < n; i += 4) {
        i = i < n - 4 ? i : n - 4;
        Four sum = {0};
        for (int k = 0; k < width; k++) {
            Four rows = FOUR(L + k * ld + i);
            FOUR(W + k * n + i) = rows * d[k];
            sum += rows * rows * (__builtin_fabs(d[k]) * (d[k] * sign <= 0));
        }
        FOUR(sizes + i) = sum;
    }
    for (; i < n; i++) {
        double sum = 0;
        for (int k = 0; k < width; k++) {
            double entry = L[k * ld + i];
            W[k * n + i] = entry * d[k];
            sum += entry * entry * (__builtin_fabs(d[k]) * (d[k] * sign <= 0));
        }
        sizes[i] = sum;
    }
}

/* The next two take columns in fours, and ask memory for the following four meanwhile: the columns of a panel are too
   short for the processor to find the pattern in time. */
static inline void prefetch_row(const double *a, int64_t ld) {
    for (int k = 0; k < 4; k++) __builtin_prefetch(a + k * ld, 0, 2);
}

/* y -= L[:n, :width] @ c, from the first column to the last */
VECTORIZED void subtract_product(int64_t n, int width, const double *L, int64_t ld, const double *c, double *y) {
    int k = 0;
    for (; k + 4 <= width; k += 4) {
        const double *a0 = L + k * ld, *a1 = a0 + ld, *a2 = a1 + ld, *a3 = a2 + ld;
        const double c0 = c[k], c1 = c[k + 1], c2 = c[k + 2], c3 = c[k + 3];
        int64_t i = 0;
        for (; i + 4 <= n; i += 4) {
            if (i % LINE == 0) prefetch_row(a3 + ld + i, ld);
            FOUR(y + i) -= FOUR(a0 + i) * c0 + FOUR(a1 + i) * c1 + FOUR(a2 + i) * c2 + FOUR(a3 + i) * c3;
        }
        for (; i < n; i++) y[i] -= a0[i] * c0 + a1[i] * c1 + a2[i] * c2 + a3[i] * c3;
    }
    for (; k < width; k++) {
        const double *a = L + k * ld, c0 = c[k];
#pragma omp simd
        for (int64_t i = 0; i < n; i++) y[i] -= a[i] * c0;
    }
}

/* c -= L[:n, :width].T @ y, from the last column to the first */
VECTORIZED void subtract_dots(int64_t n, int width, const double *L, int64_t ld, const double *y, double *c) {
    int k = width;
    while (k % 4) {
        const double *a = L + --k * ld;
        double s = 0;
#pragma omp simd reduction(+ : s)
        for (int64_t i = 0; i < n; i++) s += a[i] * y[i];
        c[k] -= s;
    }
    while ((k -= 4) >= 0) {
        const double *a0 = L + k * ld, *a1 = a0 + ld, *a2 = a1 + ld, *a3 = a2 + ld;
        Four s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
        int64_t i = 0;
        for (; i + 4 <= n; i += 4) {
            if (i % LINE == 0) prefetch_row(a0 - 4 * ld + i, ld);
            s0 += FOUR(a0 + i) * FOUR(y + i);
            s1 += FOUR(a1 + i) * FOUR(y + i);
            s2 += FOUR(a2 + i) * FOUR(y + i);
            s3 += FOUR(a3 + i) * FOUR(y + i);
        }
        Four sums = {TOTAL(s0), TOTAL(s1), TOTAL(s2), TOTAL(s3)};
        for (; i < n; i++) sums += (Four){a0[i], a1[i], a2[i], a3[i]} * y[i];
        FOUR(c + k) -= sums;
    }
}

#endif
