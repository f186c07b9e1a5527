/* Numbers of about 32 digits, each the sum of two doubles (Dekker). Products must not be fused unless they say so. */
#ifndef IPPMM_PAIRS_H
#define IPPMM_PAIRS_H

#include "dense.h"
#include "exact.h"

typedef struct {
    double high, low;
} Pair;

#define PAIR_FUNCTION __attribute__((always_inline)) static inline Pair

PAIR_FUNCTION pair_of(double large, double small) {
    double high = large + small;
    return (Pair){high, small - (high - large)};
}

/* Its error is small beside a and b, which is all that a factorization needs. */
PAIR_FUNCTION pair_add(Pair a, Pair b) {
    double sum = a.high + b.high, from_b = sum - a.high;
    return pair_of(sum, ((a.high - (sum - from_b)) + (b.high - from_b)) + (a.low + b.low));
}

/* `low` may be a little large, so follow this by an addition or by `pair_of`. */
PAIR_FUNCTION rough_product(Pair a, Pair b) {
    double high = a.high * b.high, error = product_error(a.high, b.high, high);
    return (Pair){high, multiply_add(a.high, b.low, multiply_add(a.low, b.high, error))};
}

VECTORIZED Pair pair_times(Pair a, Pair b) {
    Pair product = rough_product(a, b);
    return pair_of(product.high, product.low);
}

VECTORIZED Pair pair_reciprocal(Pair a) {
    double guess = 1 / a.high;
    return pair_of(guess, guess * pair_add((Pair){1, 0}, rough_product(a, (Pair){-guess, 0})).high);
}

/* y -= t * x */
VECTORIZED void pairs_subtract(int64_t n, Pair t, const Pair *restrict x, Pair *restrict y) {
    Pair minus = {-t.high, -t.low};
    for (int64_t i = 0; i < n; i++) y[i] = pair_add(y[i], rough_product(x[i], minus));
}

/* y[rows] -= t * x */
VECTORIZED void pairs_scatter(int64_t n, Pair t, const Pair *x, const int32_t *rows, Pair *y) {
    Pair minus = {-t.high, -t.low};
    for (int64_t i = 0; i < n; i++) y[rows[i]] = pair_add(y[rows[i]], rough_product(x[i], minus));
}

/* t - x @ y[rows] */
VECTORIZED Pair pairs_gather(int64_t n, Pair t, const Pair *x, const int32_t *rows, const Pair *y) {
    Pair sum = {-t.high, -t.low};
    for (int64_t i = 0; i < n; i++) sum = pair_add(sum, rough_product(x[i], y[rows[i]]));
    return (Pair){-sum.high, -sum.low};
}

#endif
