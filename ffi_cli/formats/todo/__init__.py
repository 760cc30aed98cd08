"""Lists of the integrals that are left to compute, for AMFlow and pySecDec."""
