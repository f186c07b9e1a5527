"""Quick forms of what an iteration calls most. Python's own `max` and `min` take three times as long."""

cimport numpy as cnp
from libc.math cimport INFINITY, sqrt

from .arrays cimport f64
from .dense cimport dot

cnp.import_array()


def larger(double a, double b, double c=-INFINITY, double d=-INFINITY, /):
    return max(a, b, c, d)


def smaller(double a, double b, double c=INFINITY, double d=INFINITY, /):
    return min(a, b, c, d)


def two_norm(vector, /):
    cdef const double* values = f64(vector, 0)
    return sqrt(dot(len(vector), values, values))
