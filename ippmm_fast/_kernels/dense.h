/* Dense loops too short or too memory-bound for a BLAS call. The loader picks the vector instructions, so one
   binary runs on every x86-64. Matrices are column-major, with `ld` between columns. */
#ifndef IPPMM_DENSE_H
#define IPPMM_DENSE_H

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define VECTORIZED __attribute__((target_clones("fma", "default"), unused)) static
#else
#define VECTORIZED static inline
#endif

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

/* y -= L[:n, :width] @ c */
VECTORIZED void subtract_product(int64_t n, int width, const double *L, int64_t ld, const double *c, double *y) {
    int k = 0;
    for (; k + 4 <= width; k += 4) {
        const double *a = L + k * ld, c0 = c[k], c1 = c[k + 1], c2 = c[k + 2], c3 = c[k + 3];
#pragma omp simd
        for (int64_t i = 0; i < n; i++) y[i] -= a[i] * c0 + a[ld + i] * c1 + a[2 * ld + i] * c2 + a[3 * ld + i] * c3;
    }
    for (; k < width; k++) {
        const double *a = L + k * ld, c0 = c[k];
#pragma omp simd
        for (int64_t i = 0; i < n; i++) y[i] -= a[i] * c0;
    }
}

/* c -= L[:n, :width].T @ y */
VECTORIZED void subtract_dots(int64_t n, int width, const double *L, int64_t ld, const double *y, double *c) {
    int k = 0;
    for (; k + 4 <= width; k += 4) {
        const double *a = L + k * ld;
        double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
        for (int64_t i = 0; i < n; i++) {
            s0 += a[i] * y[i];
            s1 += a[ld + i] * y[i];
            s2 += a[2 * ld + i] * y[i];
            s3 += a[3 * ld + i] * y[i];
        }
        c[k] -= s0, c[k + 1] -= s1, c[k + 2] -= s2, c[k + 3] -= s3;
    }
    for (; k < width; k++) {
        const double *a = L + k * ld;
        double s = 0;
#pragma omp simd reduction(+ : s)
        for (int64_t i = 0; i < n; i++) s += a[i] * y[i];
        c[k] -= s;
    }
}

#endif
