"""Integrals as numbers, by auxiliary mass flow (Liu and Ma, arXiv:2201.11669).

Some lines get an auxiliary squared mass x. At large x the integrals are sums of simpler ones, and
their differential equations in x lead from there to x = -i0, where they are the integrals that were
asked for. Neither a table of relations nor the R̄ operation is used, so the numbers can test both.

`family_values` is `ffi evaluate`. It calls `evaluation`, which runs three stages:

1. `planner` does all that is exact, and returns a plan. It takes out the unit of mass (`units`),
   chooses the heavy lines (`lines`, `deformation`), gets the equations in x (`reductions`) and
   expands by regions at large x (`boundary`). `scan` plans the way from one point to the next.
2. `steps` runs the plan at four small values of ε (`batch`, `runs`). It chains Taylor series
   (`system`, `matrices`) along a path between the poles (`paths`, `spots`), and at the two ends
   uses series with powers and logarithms (`singular`).
3. `accuracy` forms the sums (`weights`) and interpolates in ε (`fit`). It adds values and digits
   (`effort`, `zeros`) until the errors meet the `goal`.
"""
