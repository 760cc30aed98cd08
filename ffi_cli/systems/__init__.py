"""Linear differential systems of any integrals."""
