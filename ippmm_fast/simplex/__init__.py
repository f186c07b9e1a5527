"""Optimal bases of LPs, by crossover and the simplex methods. docs/vertices.md describes them."""

from .search import Kept, VertexSearch

__all__ = ["Kept", "VertexSearch"]
