"""Linear differential systems of any integrals. All is exact here; `numerics` solves them.

- `derivatives`: the derivative of an integral by a symbol, as a sum of integrals.
- `masters`: `derive` reduces those of the masters, which gives their system.
- `model`: `DifferentialSystem`, with its blocks, singular factors and restriction to a line.
- `univariate`: the functions of ε and one variable x that are left on such a line.
- `fuchsian`: changes of basis, until a block has only a simple pole at x = 0, or at x = ∞.
- `moving_poles`: other masters, whose equations have no poles that depend on ε.
"""
