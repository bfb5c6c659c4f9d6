"""Reading, fetching and writing files, in the forms that people have them. Knows no plants."""
