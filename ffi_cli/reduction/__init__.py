"""Reduction to master integrals in 4 - 2ε dimensions, modulo primes."""
