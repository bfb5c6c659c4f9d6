"""Finding, from the numbers, the rows of a table that are sums of other rows."""
