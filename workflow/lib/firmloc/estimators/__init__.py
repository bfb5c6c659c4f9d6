"""Estimators of the model's parameters."""
