"""A guess at which bounds are active, and the iterate that stands for it."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport uint8_t

from ..base.arrays cimport f64, work_f64, work_flags

cnp.import_array()


@cython.final
cdef class Face:
    """Works in place on an iterate's x, s and z. s and z list the lower bounds, then the upper bounds.

    `primal` and `dual` are the typical sizes of s and z. The first guess is that no bound is active.
    """

    cdef list owner
    cdef Py_ssize_t count, bounded
    cdef double primal, dual
    cdef double* x
    cdef double* s
    cdef double* z
    cdef double* last_s
    cdef double* last_z
    cdef const double* lower
    cdef const double* upper
    cdef uint8_t* trend
    cdef uint8_t* active

    def __init__(self, x, s, z, lower, upper, Py_ssize_t boxed, double primal, double dual):
        self.owner = [x, s, z, lower, upper]
        self.count, self.bounded, self.primal, self.dual = len(s), len(s) - boxed, primal, dual
        self.x, self.s, self.z = f64(x, self.bounded), f64(s, self.count), f64(z, self.count)
        self.lower, self.upper = f64(lower, self.bounded), f64(upper, boxed)
        self.last_s, self.last_z = work_f64(self.owner, self.count), work_f64(self.owner, self.count)
        self.trend, self.active = work_flags(self.owner, self.count), work_flags(self.owner, self.count)

    def guess(self):
        """Active are the bounds whose slack has shrunk faster than their multiplier since the last call.

        Returns how many differ from that call's guess.
        """
        cdef Py_ssize_t j, changes = 0
        cdef uint8_t active
        for j in range(self.count):
            active = self.s[j] * self.last_z[j] < self.z[j] * self.last_s[j]
            changes += active != self.trend[j]
            self.trend[j] = self.active[j] = active
            self.last_s[j], self.last_z[j] = self.s[j], self.z[j]
        return changes

    def guess_from_sizes(self):
        """Active are the bounds whose slack is smaller than their multiplier, each beside its typical size."""
        cdef Py_ssize_t j
        for j in range(self.count):
            self.active[j] = self.s[j] * self.dual < self.z[j] * self.primal

    def revise(self, double noise):
        """Free the active bounds with a negative multiplier, and add those that are broken. Returns how many."""
        cdef Py_ssize_t j, changes = 0
        cdef uint8_t wrong
        for j in range(self.count):
            wrong = self.z[j] < -noise * self.dual if self.active[j] else self.s[j] < -noise * self.primal
            changes += wrong
            self.active[j] ^= wrong
        return changes

    def hold(self, double mu):
        """Give z / s one huge value at the active bounds and one tiny value at the others, and move x to the former.

        A Newton step then holds the active bounds and ignores the rest. mu is the product of a typical pair.
        """
        cdef Py_ssize_t j
        for j in range(self.count):
            if self.active[j]:
                self.z[j] = max(self.z[j], self.dual)
                self.move(j, mu * self.z[j] / (self.dual * self.dual))
            else:
                self.s[j] = max(self.s[j], self.primal)
                self.z[j] = mu * self.s[j] / (self.primal * self.primal)

    def settle(self, double mu):
        """Make every slack and multiplier positive, with no product above mu. Each pair keeps its larger part."""
        cdef Py_ssize_t j
        for j in range(self.count):
            if self.active[j]:
                self.z[j] = max(self.z[j], mu / self.primal)
                self.move(j, mu / max(self.z[j], self.dual))
            else:
                self.s[j] = max(self.s[j], mu / self.dual)
                self.z[j] = mu / max(self.s[j], self.primal)

    cdef inline void move(self, Py_ssize_t j, double slack) noexcept:
        self.s[j] = slack
        if j < self.bounded:
            self.x[j] = self.lower[j] + slack
        else:
            self.x[j - self.bounded] = self.upper[j - self.bounded] - slack
