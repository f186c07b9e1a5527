"""A Result with chosen contents, for testing what shows or stores one."""

import numpy as np

from ippmm_fast import Iteration, Result, Status


def made_up_result(**changes):
    history = tuple(
        Iteration(k, 1.0, 10.0**-k * (k < 2), 0.1, 0.2, 0.3, 1.0, 1.0, 5 * k, k / 4, 100 * k, "pcg", 0.1)
        for k in range(4)
    )
    contents = {
        "status": Status.OPTIMAL,
        "message": "",
        "x": np.array([0.1, 2.0]),
        "y": np.array([-3.0]),
        "z": np.array([0.0, 4.0]),
        "objective": 1.5,
        "primal_error": 1e-9,
        "dual_error": 2e-9,
        "gap": 0.0,
        "certificate": None,
        "iterations": 3,
        "krylov_iterations": 30,
        "timings": {"total": 0.25},
        "history": history,
    }
    return Result(**contents | changes)
