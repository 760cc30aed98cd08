"""Integrals as formulas.

`canonical` finds a basis in which the differential equations are in ε-form (Henn, arXiv:1304.1806).
`charts` chooses variables for a kinematic region, and `solving` integrates the equations in them.
The boundary values come from mass flow, and `constants` recognises them. `formulas` has the exact
types of the results, and `polylogs` their numbers.
"""
