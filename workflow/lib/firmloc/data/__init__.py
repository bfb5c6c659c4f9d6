"""Reading files, and building the table of zones. It knows nothing of the model."""
