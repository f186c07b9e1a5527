"""Presolve: one extension, `reduction`, with a file for each family of rules."""
