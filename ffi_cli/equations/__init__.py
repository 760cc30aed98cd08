"""Differential equations: of the masters (`masters`), and of the MCs (`coefficients`)."""
