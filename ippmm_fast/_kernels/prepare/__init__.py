"""Presolve, scaling and the standard form."""
