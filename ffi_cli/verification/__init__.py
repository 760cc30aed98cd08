"""Checks a table's relations against numbers that were obtained without it.

`points` settles where to check, `sources` finds a value for each coefficient, and `residuals` tests
the relations. `verify` runs them. `given` and `confirmation` make sure that the numbers in the
user's files belong to these integrals; `evaluation` relies on that too.

An *entry* (`GivenPoint`) holds the values that one file gives for one family at one point.
"""
