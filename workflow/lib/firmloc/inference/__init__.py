"""Monte Carlo tests of c = 0, and their calibration."""
