"""Optimal bases of LPs, by crossover and the simplex methods. docs/vertices.md describes them."""

from .search import VertexSearch

__all__ = ["VertexSearch"]
