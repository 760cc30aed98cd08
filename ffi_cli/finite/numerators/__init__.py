"""Numerators that make an integrand IR-finite, or evanescent, in four dimensions."""
