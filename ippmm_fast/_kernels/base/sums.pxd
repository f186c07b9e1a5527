"""Sums of products in twice the digits of a double, on any processor."""

cdef extern from "exact.h" nogil:
    double multiply_add(double a, double b, double c)
    double product_error(double a, double b, double product)

cdef struct Sum:
    double high, low


cdef inline void add_product(Sum* total, double a, double b) noexcept nogil:
    """Knuth's two-sum, with the product's own rounding error."""
    if a == 0 or b == 0:
        return
    cdef double term = multiply_add(a, b, 0), high = total.high + term, taken = high - total.high
    total.low += (total.high - (high - taken)) + (term - taken) + product_error(a, b, term)
    total.high = high


cdef inline double value_of(Sum total) noexcept nogil:
    return total.high + total.low
