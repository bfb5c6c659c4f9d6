"""Why plants cluster."""
