"""Check a table's relations against numbers that were obtained without it.

`points` settles where to check, `sources` finds a value for each
coefficient, `residuals` tests the relations, and `report` writes the outcome. `verify` runs them.
"""
