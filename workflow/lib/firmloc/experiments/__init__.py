"""Experiments on simulated data: the demo, the calibration and the replications."""
