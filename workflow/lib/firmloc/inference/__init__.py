"""Tests, checks of a fitted model, and what they say of a sector."""
