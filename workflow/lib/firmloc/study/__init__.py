"""What the rules of a study share: its config, its files and its random streams."""
