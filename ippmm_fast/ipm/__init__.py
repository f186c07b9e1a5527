"""The outer iteration: IP-PMM with a predictor-corrector step."""
