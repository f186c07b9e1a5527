"""The slacks and multipliers of a starting point. Both list the lower bounds, then the upper bounds."""

cimport numpy as cnp
from libc.math cimport INFINITY

from ..base.arrays cimport f64

cnp.import_array()


def pair_up(x, gradient, lower, upper, Py_ssize_t boxed, s, z):
    """s measures x from its bounds, and z takes up the gradient, half on each side of a box. Gives their least."""
    cdef Py_ssize_t count = len(s), bounded = count - boxed, j
    cdef const double* value = f64(x, bounded)
    cdef const double* slope = f64(gradient, bounded)
    cdef const double* low = f64(lower, bounded)
    cdef const double* high = f64(upper, boxed)
    cdef double* slack = f64(s, count)
    cdef double* multiplier = f64(z, count)
    cdef double least_s = INFINITY, least_z = INFINITY
    for j in range(bounded):
        slack[j], multiplier[j] = value[j] - low[j], slope[j] / 2 if j < boxed else slope[j]
    for j in range(boxed):
        slack[bounded + j], multiplier[bounded + j] = high[j] - value[j], -multiplier[j]
    for j in range(count):
        least_s, least_z = min(least_s, slack[j]), min(least_z, multiplier[j])
    return least_s, least_z


def shift_pairs(s, z, double primal, double dual, double spread, double far):
    """Add `primal` to s and `dual` to z, then Mehrotra's second shifts, times `spread`. Returns the second of s.

    A slack counts as at most `far`, and beyond that its multiplier shrinks instead.
    """
    cdef Py_ssize_t count = len(s), j
    cdef double* slack = f64(s, count)
    cdef double* multiplier = f64(z, count)
    cdef double products = 0, slacks = 0, multipliers = 0
    for j in range(count):
        slack[j] += primal
        multiplier[j] += dual
        products += min(slack[j], far) * multiplier[j]
        slacks += min(slack[j], far)
        multipliers += multiplier[j]
    primal, dual = spread * products / multipliers, spread * products / slacks
    for j in range(count):
        multiplier[j] = (multiplier[j] + dual) * (far / slack[j] if slack[j] > far else 1)
        slack[j] += primal
    return primal


def weigh_columns(q, Py_ssize_t bounded, double free_weight, h, g):
    """h is q + 1, or q + `free_weight` after the bounded columns, and g = 1 / h."""
    cdef Py_ssize_t size = len(q), j
    cdef const double* curvature = f64(q, size)
    cdef double* weight = f64(h, size)
    cdef double* inverse = f64(g, size)
    for j in range(size):
        weight[j] = curvature[j] + 1 - (0 if j < bounded else 1 - free_weight)
        inverse[j] = 1 / weight[j]
