"""The table of relations, its labels, and the comparison of two tables.

`compare` gives the verdict of `ffi diff`. It builds on `compare_masters`, which finds one basis for
both tables, and on `compare_rows`, which tells what relations each of them implies.
"""
