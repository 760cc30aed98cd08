"""Exact formulas: rational functions times products of logarithms, polylogarithms and constants.

An `algebraic.Algebraic` is an argument or an index, a `functions.Function` one factor, and a
`formula.Formula` the whole. Unlike a closed form, a formula holds in one kinematic region only.
There no function lies on its branch cut, so all of them have their principal values.
"""
