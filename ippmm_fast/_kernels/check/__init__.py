"""Checks of the user's arrays, and of a point on the user's model."""
