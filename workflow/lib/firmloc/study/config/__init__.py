"""A study's config: its schema, its faults, its variants and the files that it names."""
