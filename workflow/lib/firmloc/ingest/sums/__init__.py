"""Rows of a table that are sums of other rows, and would count their plants twice."""
