"""The table of relations, its labels, and the comparison of two tables.

`compare` gives the verdict of `ffi diff`. It builds on `compare_integrals` (are two integrals the
same?), `compare_masters` (one basis for both tables) and `compare_rows` (which relations follow?).
"""
