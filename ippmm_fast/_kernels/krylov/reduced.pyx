"""What the Krylov loops know of the Newton system: a smaller one, R v = residual, that elimination has left of it."""


cdef class Reduced:
    """Each way of eliminating overrides these."""

    cdef void reduce(self, const double* r1, const double* r2, double* dx, double* dy, double* out) noexcept nogil:
        """The reduced right-hand side. Unless dx is NULL, dx and dy get what goes with a reduced solution of zero."""

    cdef void correct(self, const double* v, const double* r1, double* dx, double* dy, double* residual) noexcept nogil:
        """residual -= R v, while dx and dy gain the change that v stands for.

        Unless r1 is NULL, this follows `reduce`, and dx and dy are not read: they start from what goes with r1 and a
        reduced solution of zero.
        """

    cdef void apply(self, const double* v, double* out) noexcept nogil:
        """out = R v"""

    cdef void pick(self, const double* dx, const double* dy, double* v) noexcept nogil:
        """The reduced vector that stands for dx and dy."""
