"""Turns the measures of an iterate into estimates of its errors."""

cimport cython
from libc.math cimport INFINITY, fabs

cdef double TRUSTED_GROWTH = 1e4  # an x that outgrows the data by more is diverging, and must not excuse a residual


@cython.final
cdef class Yardstick:
    """The sizes that errors are relative to. Those named model_* are in the units of the model before scaling."""

    cdef double cost, least_size, offset, model_b, model_c, b, c, least_objective

    def __init__(self, double cost, double offset, double model_b, double model_c, double b, double c,
                 double least_objective, double least_size):
        self.cost, self.offset, self.model_b, self.model_c = cost, offset, model_b, model_c
        self.b, self.c, self.least_objective = b, c, least_objective
        self.least_size = least_size  # of the gap's denominator

    @cython.cdivision(False)
    def estimate(self, at):
        """From ipm.point.Measures, the fields of ipm.termination.Errors."""
        cdef double linear = at.linear, half = <double>at.quadratic / 2, support = at.support, products = at.products
        cdef double primal = linear + half, dual = support - half, gap = fabs(primal - dual)
        cdef double size = self.least_size + fabs(primal + self.offset) + fabs(dual + self.offset)
        cdef double scaled_size = max(self.least_objective + fabs(primal) + fabs(dual), size - self.least_size)
        cdef double stricter = min(size, scaled_size)
        cdef double rows = max(<double>at.model_rows / (1 + max(<double>at.model_Ax, self.model_b)),
                               <double>at.model_bounds / (1 + <double>at.model_x))
        cdef double columns = <double>at.model_dual / (self.cost + max(self.model_c, <double>at.model_Qx))
        cdef double scaled_rows = <double>at.primal / max(self.b, min(<double>at.x, TRUSTED_GROWTH * self.b))
        cdef double scaled_columns = <double>at.dual / max(self.c, <double>at.Qx)
        return (
            (primal + self.offset) / self.cost,
            rows,
            columns,
            gap / size,
            scaled_rows,
            scaled_columns,
            max(gap, products) / scaled_size,
            min(products / stricter, 1.0),
            max(rows, scaled_rows, fabs(at.drift) / stricter),
            max(columns, scaled_columns, fabs(at.dual_drift) / stricter),
            stricter,
        )


@cython.final
cdef class Lows:
    """The lowest that each of four measures has been. A new low is below `share` of the last."""

    cdef double share
    cdef double[4] lows

    def __init__(self, double share):
        self.share, self.lows = share, [INFINITY, INFINITY, INFINITY, INFINITY]

    def record(self, tuple values, tuple matter):
        """Whether one that matters has a new low."""
        cdef bint found = False
        cdef int k
        for k in range(4):
            if <double>values[k] < self.share * self.lows[k]:
                self.lows[k] = values[k]
                found |= <bint>matter[k]
        return found
