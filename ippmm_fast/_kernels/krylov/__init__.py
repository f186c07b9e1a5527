"""Products with the Newton matrix, preconditioners and the Krylov methods."""
