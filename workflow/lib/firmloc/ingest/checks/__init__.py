"""Checks of the data. Each only looks, and yields notices and any settings worth a trial."""
