"""Crossover and the simplex methods. docs/vertices.md describes them."""
