"""Reading and fetching files, in the forms that people have them. Knows nothing of plants."""
