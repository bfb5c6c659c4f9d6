"""What a study stores under `results/`, and how it is written and read."""
