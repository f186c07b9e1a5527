"""Helpers of the plain data classes: checking input, writing files safely, and plotting."""
