"""Algorithm LRU-0: the rightmost eigenvectors of inv(P_NE) M_NE, for the update that LRU-1 applies."""

import numpy as np

from .._kernels.base.watch import Watch
from .._kernels.krylov.kkt import Kkt
from .._kernels.krylov.preconditioner import Preconditioner
from ..model import Floats

RANK = 10  # p
NU = 10.0  # where the update moves those eigenvalues
SCREEN_STEPS = 5
SCREEN_LIMIT = 100.0  # a largest eigenvalue below this needs no update
ACCURACY = 0.1  # of the eigenpairs: one digit
STEPS_PER_VECTOR = 4  # the most Lanczos steps


def update_low_rank(kkt: Kkt, preconditioner: Preconditioner, watch: Watch, rank: int = RANK) -> int:
    """Give the preconditioner its update if the screen finds large eigenvalues. Returns the products with M_NE."""
    preconditioner.clear_low_rank()
    V, steps = rightmost_eigenvectors(kkt, preconditioner, watch, rank)
    if len(V):
        set_vectors(kkt, preconditioner, V)
    return steps + len(V)


def set_vectors(kkt: Kkt, preconditioner: Preconditioner, V: Floats) -> None:
    """Make the rows of V eigenvectors of the preconditioned matrix, with eigenvalue NU."""
    Z = np.empty_like(V)
    for v, z in zip(V, Z, strict=True):
        kkt.normal(v, z)
    T = V @ Z.T
    if np.isfinite(T).all():
        preconditioner.set_low_rank(V, Z, np.linalg.pinv((T + T.T) / 2, hermitian=True).astype(np.float64), NU)


def rightmost_eigenvectors(
    kkt: Kkt,
    preconditioner: Preconditioner,
    watch: Watch,
    rank: int,
    accuracy: float = ACCURACY,
    screen: float = SCREEN_LIMIT,
) -> tuple[Floats, int]:
    """Lanczos in the inner product of P_NE, which is known only by its inverse: row k of U is P_NE times that of W.

    Returns approximate eigenvectors as rows, none if the screen passes, and the number of steps.
    """
    size = kkt.rows
    most = min(round(STEPS_PER_VECTOR * rank * max(-np.log10(accuracy), 1)), size)
    U, W, T = np.empty((most + 1, size)), np.empty((most + 1, size)), np.zeros((most, most))
    U[0] = np.random.default_rng(0).standard_normal(size)
    beta = _normalize(preconditioner, U[0], W[0])
    found, steps = np.empty((0, 0)), 0
    while steps < most and beta > 0:
        watch.check()
        kkt.normal(W[steps], U[steps + 1])
        steps += 1
        for _ in range(2):  # once is not enough when the spectrum is wide
            projections = W[:steps] @ U[steps]
            U[steps] -= projections @ U[:steps]
            T[steps - 1, :steps] += projections
        beta = _normalize(preconditioner, U[steps], W[steps])
        if steps % SCREEN_STEPS and steps < most and beta > 0:
            continue
        if not np.isfinite(T).all():
            return np.empty((0, size)), steps
        values, vectors = np.linalg.eigh(T[:steps, :steps])
        if values[-1] < screen:
            return np.empty((0, size)), steps
        wanted = np.flatnonzero(values > NU)[-rank:]
        found = vectors[:, wanted]
        if steps > rank and (beta * np.abs(found[-1]) <= accuracy * values[wanted]).all():
            break
    return found.T @ W[: len(found)], steps


def _normalize(preconditioner: Preconditioner, u: Floats, w: Floats) -> float:
    preconditioner.solve(u, w)
    square = float(u @ w)
    if not 0 < square < np.inf:
        return 0.0
    u /= square**0.5
    w /= square**0.5
    return float(square**0.5)
