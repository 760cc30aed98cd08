"""Amplitudes and saved results as numbers, with the digits that were asked for.

`amplitudes` and `saved` decide which expansion serves which point. `digits` raises the working
precision until each order is known well enough, and `orders` computes the orders at one precision.
The MCs' values come from `verification.sources`. `zeros` tests whether an order always vanishes.

A long scan uses an evaluator of `transport` in their place (`order_scans`). Its recipe comes from
the amplitude itself (`amplitude_scans`, `formula_scans`), from an expansion (`saved_recipes`) or
from formulas (`formula_recipes`), and `scan_zeros` reads its outputs. `scans` does integrals.
"""
