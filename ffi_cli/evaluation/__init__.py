"""Amplitudes and saved results as numbers, with the digits that were asked for.

`amplitudes` and `saved` decide which expansion serves which point. `digits` raises the working
precision until each order is known well enough, and `orders` computes the orders at one precision.
The MCs' values come from `verification.sources`. `zeros` tests whether an order always vanishes.
"""
