"""Numba and Cython loops over raw arrays. No policy and no SciPy objects live here."""
