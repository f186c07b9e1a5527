"""Orderings, the symbolic analysis, and L D L' with its solves."""
