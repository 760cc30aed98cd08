"""Differential equations of the masters, and of the master coefficients."""
