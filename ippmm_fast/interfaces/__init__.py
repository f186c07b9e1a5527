"""Ways in from other packages, one module each. A module imports its package, so none is imported here."""
