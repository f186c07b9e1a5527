"""One small model for every front end, and a way to bring about each status."""

import dataclasses

import numpy as np
import pytest

# Minimize C'x + OFFSET. Three rows and two bounds are active, each with a multiplier that is not zero, so the primal
# and dual solutions are unique. No row or column is so short that presolve settles the model.
OFFSET = 10.0
A = np.array([[1.0, 2, 1, 1, 1], [2, -1, 3, 1, -1], [1, 1, -2, 1, 2], [1, -1, 1, 2, 1]])
SENSES = ("<=", ">=", "==", "<=")
X = np.array([1.0, 2.0, 3.0, -1.0, 4.0])
B = A @ X + [0, 0, 0, 5]
LOWER = np.array([0.0, -np.inf, 0.0, -1.0, 0.0])
UPPER = np.array([np.inf, np.inf, 9.0, 5.0, 4.0])
Y = np.array([-1.0, 2.0, 0.5, 0.0])  # the derivatives of the minimum
Z = np.array([0.0, 0.0, 0.0, 3.0, -2.0])
C = A.T @ Y + Z
MINIMUM = C @ X + OFFSET

# Minimize C_QP'x + x'Qx/2 + OFFSET on the same constraints: the same point and multipliers.
Q = np.diag([2.0, 3, 2, 1, 1]) + np.eye(5, k=1) / 2 + np.eye(5, k=-1) / 2
C_QP = C - Q @ X

# Multiplies the objective. Maximizing the negated objective keeps the point, and negates the derivatives.
both_senses = pytest.mark.parametrize("sign", [1, -1], ids=["minimize", "maximize"])
lp_and_qp = pytest.mark.parametrize("quadratic", [False, True], ids=["LP", "QP"])


def close(expected):
    return pytest.approx(expected, abs=1e-5)


def related(left, sense, right):
    return left <= right if sense == "<=" else left >= right if sense == ">=" else left == right


def inequality_form():
    """G, h, A and b for Gx <= h and Ax = b, with the derivatives of the minimum with respect to h and b."""
    rows, flip = [0, 1, 3], np.array([1, -1, 1])
    return flip[:, None] * A[rows], flip * B[rows], A[[2]], B[[2]], flip * Y[rows], Y[[2]]


def spy(monkeypatch, owner, name="solve", **changes):
    """Let a front end's solves run, alter their results, and return the list that collects their options.

    No small model stalls or breaks down on demand, so those statuses are written into a real result.
    """
    calls, original = [], getattr(owner, name)

    def solve(*arguments, **options):
        calls.append({name: value for name, value in options.items() if value is not None})
        return dataclasses.replace(original(*arguments, **options), **changes)

    monkeypatch.setattr(owner, name, solve)
    return calls


def exclude(suite, reasons):
    """Skip tests of another package's suite. A name that the suite lacks is an error, so the list cannot go stale."""
    for name, reason in reasons.items():
        assert hasattr(suite, name), name
        setattr(suite, name, lambda self, reason=reason: pytest.skip(reason))
