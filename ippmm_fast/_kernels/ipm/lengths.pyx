"""Step lengths from the results of the passes in vectors.py. A step goes `fraction` of the way to the boundary."""

cdef enum:
    BLENDS = 4  # as in vectors.py


cdef inline double length(double reciprocal, double fraction) noexcept:
    return fraction / max(reciprocal, fraction)


def longest_steps(list results, double fraction):
    """From `step_lengths`: the primal step, the dual step, and the change in s'z that they make."""
    cdef double ds_z, s_dz, ds_dz, primal, dual
    ds_z, s_dz, ds_dz, primal, dual = results
    primal, dual = length(primal, fraction), length(dual, fraction)
    return primal, dual, primal * ds_z + dual * s_dz + primal * dual * ds_dz


def best_blends(list results, double fraction, old, new, bint separable):
    """From `blended_lengths`: the places of the best primal and dual blends, and their steps.

    `old` comes first, then the blends, then `new`; of equals, the last wins. Unless separable, both are one blend.
    """
    cdef double[BLENDS + 2] primal, dual
    cdef int i = 0, j = 0, k
    primal[0], dual[0], primal[BLENDS + 1], dual[BLENDS + 1] = old.primal, old.dual, new.primal, new.dual
    for k in range(BLENDS):
        primal[k + 1], dual[k + 1] = length(results[k], fraction), length(results[BLENDS + k], fraction)
    for k in range(BLENDS + 2):
        if separable:
            i, j = k if primal[k] >= primal[i] else i, k if dual[k] >= dual[j] else j
        elif primal[k] * dual[k] >= primal[i] * dual[i]:
            i = j = k
    return i, j, primal[i], dual[j]
