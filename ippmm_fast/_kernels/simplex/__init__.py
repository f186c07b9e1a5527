"""The LU of a basis, and the pivoting methods that use it."""
