"""Integral families: the propagators whose powers label the integrals, and their kinematics.

`model` defines a family. `symanzik`, `scaleless` and `canonical` tell what an integral depends on,
when it vanishes and when two are equal. `derivation` makes one family from another, for
`crossing`, `special` kinematics and the partial fractions of `apart`. `branches` holds the rule for
the side of a branch cut. The files that describe families are read in `formats.family_file`.
"""
