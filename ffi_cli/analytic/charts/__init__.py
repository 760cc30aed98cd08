"""Variables for a kinematic region, in which the iterated integrals are G functions."""
