"""Runs the iterations on a model until there is a checked verdict, or nothing is left to try."""
