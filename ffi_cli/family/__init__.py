"""Integral families: the propagators whose powers label the integrals, and their kinematics.

`model` defines a family. `symanzik`, `scaleless` and `canonical` tell what an integral depends on,
when it vanishes and when two are equal. `crossing` and `routing` derive one family from another.
The files that describe families are read in `formats.family_file`.
"""
