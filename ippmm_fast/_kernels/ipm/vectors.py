"""The fused vector passes of an iteration, compiled by Numba on first use and cached on disk.

Each pass is a C function that sweep.pyx calls on one chunk. `v` is the table of vectors, indexed by the names below.
`span` holds the chunk's first column; the ends of its columns, of its lower bounds and of its upper bounds; and its
first row and end of rows. `out` gathers results over the chunks.

A bound has a slack s = sign * (x - bound) and a multiplier z, with sign +1 on side 0 (lower), -1 on side 1 (upper).
"""

from collections.abc import Callable
from typing import Any

from .compiling import compile_pass

# Over the columns, and over the rows.
X, C, Q_DIAGONAL, QX, DUAL_RESIDUAL, H, G, ZETA, UNIT = range(9)
Y, B, PRIMAL_RESIDUAL, ETA, ROW_SCALE = range(9, 14)
# Over the bounds: add the side.
BOUND, S, Z, BOUND_RESIDUAL = range(14, 22, 2)
# Two directions follow. Until it is solved for, each holds its right-hand sides: r1 in DX, r2 in DY, the targets in DZ.
DIRECTIONS = (22, 28)
DX, DY, DS, DZ = 0, 1, 2, 4

PREDICTOR, MEHROTRA, GONDZIO, UNCHANGED = range(4)
LARGEST_PRODUCT = 30.0  # times the target mu, that a centrality corrector lets be
BLENDS = (0.15, 0.35, 0.55, 0.78)  # the shares of a corrected direction that are tried, besides all and none
OVERSHOOT = 2.0  # of a slack or a multiplier: how far below zero the relaxed ratio test lets it go at most
LEAST_PRODUCT, NEW_PRODUCT = 0.2, 0.5  # times mu: after a relaxed step, a pair below the first is moved to the second
REFLECTION = 0.7  # of its overshoot, that an entry is put back inside, so that the next step can remove the residual

Kernel = tuple[int, int, int]


def _kernel(sums: int = 0, maxima: int = 0) -> Callable[[Callable[..., None]], Kernel]:
    return lambda function: (compile_pass(function), sums, maxima)


@_kernel(sums=9, maxima=11)
def residuals(v: Any, span: Any, arguments: Any, out: Any) -> None:
    """Needs A x and A'y in the residuals' places, and the off-diagonal Q x. Gives the fields of ipm.point.Measures."""
    x, c, q, qx, rd, unit = v[X], v[C], v[Q_DIAGONAL], v[QX], v[DUAL_RESIDUAL], v[UNIT]
    products = linear = quadratic = support = primal_square = dual_square = drift = dual_drift = x_square = 0.0
    primal = dual = x_size = y_size = qx_size = 0.0
    model_rows = model_bounds = model_dual = model_x = model_ax = model_qx = 0.0
    for j in range(span[0], span[1]):
        gradient = qx[j] + q[j] * x[j]
        rd[j] = c[j] + gradient - rd[j]
        linear += c[j] * x[j]
        quadratic += gradient * x[j]
        qx_size = max(qx_size, abs(gradient))
        model_qx = max(model_qx, abs(gradient / unit[j]))
    for side in range(2):
        bound, s, z, rb, sign = v[BOUND + side], v[S + side], v[Z + side], v[BOUND_RESIDUAL + side], 1.0 - 2 * side
        for j in range(span[0], span[2 + side]):
            distance = sign * (x[j] - bound[j])
            residual = distance - s[j]
            rb[j] = residual
            rd[j] -= sign * z[j]
            products += s[j] * z[j]
            support += sign * bound[j] * z[j]
            primal_square += residual * residual
            primal = max(primal, -distance)
            model_bounds = max(model_bounds, -distance * abs(unit[j]))
    for j in range(span[0], span[1]):
        dual_square += rd[j] * rd[j]
        dual_drift += rd[j] * x[j]
        x_square += x[j] * x[j]
        dual = max(dual, abs(rd[j]))
        x_size = max(x_size, abs(x[j]))
        model_dual = max(model_dual, abs(rd[j] / unit[j]))
        model_x = max(model_x, abs(x[j] * unit[j]))
    y, b, rp, scale = v[Y], v[B], v[PRIMAL_RESIDUAL], v[ROW_SCALE]
    for i in range(span[4], span[5]):
        ax = rp[i]
        residual = b[i] - ax
        rp[i] = residual
        support += b[i] * y[i]
        drift += residual * y[i]
        primal_square += residual * residual
        primal = max(primal, abs(residual))
        y_size = max(y_size, abs(y[i]))
        model_rows = max(model_rows, abs(residual) / scale[i])
        model_ax = max(model_ax, abs(ax) / scale[i])
    sums = (products, linear, quadratic, support, primal_square, dual_square, drift, dual_drift, x_square)
    for k, total in enumerate(sums):
        out[k] += total
    scaled = (primal, dual, x_size, y_size, qx_size)
    for k, size in enumerate((*scaled, model_rows, model_bounds, model_dual, model_x, model_ax, model_qx)):
        out[9 + k] = max(out[9 + k], size)


@_kernel()
def weights(v: Any, span: Any, arguments: Any, out: Any) -> None:
    """(rho): h = diag(Q) + inv(Theta) + rho, and g = 1 / h."""
    q, h, g, rho = v[Q_DIAGONAL], v[H], v[G], arguments[0]
    for j in range(span[0], span[1]):
        h[j] = q[j] + rho
    for side in range(2):
        s, z = v[S + side], v[Z + side]
        for j in range(span[0], span[2 + side]):
            h[j] += z[j] / s[j]
    for j in range(span[0], span[1]):
        g[j] = 1 / h[j]


@_kernel()
def right_hand_side(v: Any, span: Any, arguments: Any, out: Any) -> None:
    """(direction, earlier direction, kind, rho, delta, mu, a, b, primal share, dual share): targets, r1 and r2.

    MEHROTRA weighs the earlier direction's second-order term by a. GONDZIO looks at the products after steps of a
    and b along it, and pulls those outside [mu, LARGEST_PRODUCT mu] back. UNCHANGED keeps the products as they are.
    rho and delta weigh the proximal terms, and the shares weigh the residuals.
    """
    new, old, kind = int(arguments[0]), int(arguments[1]), int(arguments[2])
    rho, delta, mu, a, b = arguments[3], arguments[4], arguments[5], arguments[6], arguments[7]
    primal_share, dual_share, top = arguments[8], arguments[9], LARGEST_PRODUCT * mu
    # A proximal term of no weight reads the residual again, which spares two vectors the trip from memory.
    r1, rd = v[new + DX], v[DUAL_RESIDUAL]
    x, zeta = v[X if rho else DUAL_RESIDUAL], v[ZETA if rho else DUAL_RESIDUAL]
    for j in range(span[0], span[1]):
        r1[j] = dual_share * rd[j] + rho * (x[j] - zeta[j])
    for side in range(2):
        s, z, rb = v[S + side], v[Z + side], v[BOUND_RESIDUAL + side]
        ds, dz, target, sign = v[old + DS + side], v[old + DZ + side], v[new + DZ + side], 1.0 - 2 * side
        for j in range(span[0], span[2 + side]):
            if kind == PREDICTOR:
                wanted = mu - s[j] * z[j]
            elif kind == MEHROTRA:
                wanted = mu - s[j] * z[j] - a * ds[j] * dz[j]
            elif kind == UNCHANGED:
                wanted = 0.0
            else:
                product = (s[j] + a * ds[j]) * (z[j] + b * dz[j])
                wanted = z[j] * ds[j] + s[j] * dz[j] + max(min(max(product, mu), top) - product, -top)
            target[j] = wanted
            r1[j] -= sign * (wanted - z[j] * rb[j]) / s[j]
    r2, rp = v[new + DY], v[PRIMAL_RESIDUAL]
    y, eta = v[Y if delta else PRIMAL_RESIDUAL], v[ETA if delta else PRIMAL_RESIDUAL]
    for i in range(span[4], span[5]):
        r2[i] = primal_share * rp[i] - delta * (y[i] - eta[i])


@_kernel(sums=3, maxima=2)
def step_lengths(v: Any, span: Any, arguments: Any, out: Any) -> None:
    """(direction, leeway of s, of z): ds and dz from dx. Gives ds'z, s'dz, ds'dz, and 1 over the longest two steps.

    A step may take an entry below zero by its leeway, but by no more than OVERSHOOT times the entry.
    """
    new, s_leeway, z_leeway = int(arguments[0]), arguments[1], arguments[2]
    dx = v[new + DX]
    ds_z = s_dz = ds_dz = primal = dual = 0.0
    for side in range(2):
        s, z, rb = v[S + side], v[Z + side], v[BOUND_RESIDUAL + side]
        ds, dz, sign = v[new + DS + side], v[new + DZ + side], 1.0 - 2 * side
        for j in range(span[0], span[2 + side]):
            slack = sign * dx[j] + rb[j]
            multiplier = (dz[j] - z[j] * slack) / s[j]
            ds_z += slack * z[j]
            s_dz += s[j] * multiplier
            ds_dz += slack * multiplier
            primal = max(primal, -slack / (s[j] + min(OVERSHOOT * s[j], s_leeway)))
            dual = max(dual, -multiplier / (z[j] + min(OVERSHOOT * z[j], z_leeway)))
            ds[j] = slack
            dz[j] = multiplier
    out[0] += ds_z
    out[1] += s_dz
    out[2] += ds_dz
    out[3] = max(out[3], primal)
    out[4] = max(out[4], dual)


@_kernel(maxima=8)
def blended_lengths(v: Any, span: Any, arguments: Any, out: Any) -> None:
    """(direction, earlier direction, leeways): 1 over the longest steps along BLENDS of them, primal then dual."""
    new, old = int(arguments[0]), int(arguments[1])
    for k in range(4):
        side, dual = k % 2, k // 2
        change, leeway = (DZ if dual else DS) + side, arguments[2 + dual]
        values, a, b = v[(Z if dual else S) + side], v[old + change], v[new + change]
        first = second = third = fourth = 0.0
        for j in range(span[0], span[2 + side]):
            scale = -1 / (values[j] + min(OVERSHOOT * values[j], leeway))
            start, difference = a[j] * scale, (b[j] - a[j]) * scale
            first = max(first, start + BLENDS[0] * difference)
            second = max(second, start + BLENDS[1] * difference)
            third = max(third, start + BLENDS[2] * difference)
            fourth = max(fourth, start + BLENDS[3] * difference)
        for i, ratio in enumerate((first, second, third, fourth)):
            out[4 * dual + i] = max(out[4 * dual + i], ratio)


@_kernel()
def combine(v: Any, span: Any, arguments: Any, out: Any) -> None:
    """(target, source, a, b, c, d): target = a target + b source in x and s, and c target + d source in y and z.

    The source is a direction. The target is another, or the iterate if it is negative.
    """
    target, source = int(arguments[0]), int(arguments[1])
    for vector, change, weights, begin, end in (
        (X, DX, 2, 0, 1),
        (S, DS, 2, 0, 2),
        (S + 1, DS + 1, 2, 0, 3),
        (Z, DZ, 4, 0, 2),
        (Z + 1, DZ + 1, 4, 0, 3),
        (Y, DY, 4, 4, 5),
    ):
        values, other = v[vector if target < 0 else target + change], v[source + change]
        keep, add = arguments[weights], arguments[weights + 1]
        if keep == 1 and add == 0:
            continue
        for j in range(span[begin], span[end]):
            values[j] = keep * values[j] + add * other[j]


@_kernel()
def relaxed_step(v: Any, span: Any, arguments: Any, out: Any) -> None:
    """(direction, primal step, dual step, mu, leeway of s, of z): the step, with the outlying pairs put back inside.

    In such a pair one entry is falling to zero. The other is doubled, within its leeway, so that the next Newton matrix
    sees the change coming, and the first then follows from their product.
    """
    new, primal, dual, mu = int(arguments[0]), arguments[1], arguments[2], arguments[3]
    s_leeway, z_leeway = arguments[4], arguments[5]
    x, dx, y, dy = v[X], v[new + DX], v[Y], v[new + DY]
    for j in range(span[0], span[1]):
        x[j] += primal * dx[j]
    for i in range(span[4], span[5]):
        y[i] += dual * dy[i]
    for side in range(2):
        s, z, ds, dz = v[S + side], v[Z + side], v[new + DS + side], v[new + DZ + side]
        for j in range(span[0], span[2 + side]):
            slack, multiplier = s[j] + primal * ds[j], z[j] + dual * dz[j]
            closing = slack * z[j] < multiplier * s[j]
            small, large = (slack, multiplier) if closing else (multiplier, slack)
            before, leeway = (z[j], z_leeway) if closing else (s[j], s_leeway)
            large = min(max(2 * large, before), max(large, 0.0) + leeway)
            small = max(NEW_PRODUCT * mu / large, -REFLECTION * small)
            inside = (slack > 0) & (slack * multiplier >= LEAST_PRODUCT * mu)
            s[j] = slack if inside else small if closing else large
            z[j] = multiplier if inside else large if closing else small
