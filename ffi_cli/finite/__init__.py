"""Locally finite integrals, the left-hand sides of Eq. (2) of arXiv:2504.16766.

An integrand is made IR-finite by a higher dimension (`by_dimension`) or by a numerator
(`numerators`). The R̄ operation (`subtraction`) then removes its UV divergences: `expansion` builds
each counterterm, and `averaging` writes it through the integrals of `counterterm_families`.
"""
