/* The rounding error of a product. MinGW's own fma rounds twice, so there the factors are split (Dekker). */
#ifndef IPPMM_EXACT_H
#define IPPMM_EXACT_H

#include <math.h>
#include <stdint.h>

#define EXACT_FUNCTION __attribute__((always_inline)) static inline double

#if defined(__MINGW32__) && defined(__x86_64__) && !defined(__FMA__)

/* Rounded to 26 bits. The usual way, by a product with 2^27 + 1, overflows from 1e300. */
EXACT_FUNCTION upper_half(double a) {
    union {
        double value;
        uint64_t bits;
    } number = {a};
    number.bits = (number.bits + ((uint64_t)1 << 26)) >> 27 << 27;
    return number.value;
}

EXACT_FUNCTION multiply_add(double a, double b, double c) { return a * b + c; }

EXACT_FUNCTION product_error(double a, double b, double product) {
    double a_high = upper_half(a), a_low = a - a_high, b_high = upper_half(b), b_low = b - b_high;
    return (((a_high * b_high - product) + a_high * b_low) + a_low * b_high) + a_low * b_low;
}

#else

/* Rounded once or twice, but never fused with what follows. */
EXACT_FUNCTION multiply_add(double a, double b, double c) { return fma(a, b, c); }

/* a * b - product, exactly, where `product` is a * b rounded */
EXACT_FUNCTION product_error(double a, double b, double product) { return fma(a, b, -product); }

#endif
#endif
