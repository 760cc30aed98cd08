"""Singularities that ε does not regulate, and pinches: facts about any integral, found exactly.

`rapidity` finds the divergences of light-like linear lines. `pinches` solves the Landau equations
of a sector, with the help of `signs`, `elimination` and `real_points`.
"""
