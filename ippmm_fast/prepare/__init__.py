"""Transformations of a model before the iterations. Each gives a model and its way back."""
