"""The location model: its stationary law and its chain. Knows only arrays."""
