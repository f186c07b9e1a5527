"""Takes a model through the stages of pipeline.py, until verify.py has a verdict or nothing is left to try."""
