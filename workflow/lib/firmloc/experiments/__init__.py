"""Experiments with a known truth: the demo, the calibration and the papers' own."""
