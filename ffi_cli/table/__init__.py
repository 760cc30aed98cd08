"""The table of relations, its labels, and the comparison of two tables."""
