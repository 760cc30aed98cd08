"""Numerators that make an integrand IR-finite, or evanescent, in four dimensions.

This is the approach of Sec. IV E of arXiv:2504.16766. A numerator is a general polynomial
(`ansatz`) that must vanish fast enough in each IR region (`limits`). These linear conditions are
solved modulo a prime (`sampled`), and exactly only for the numerators that the search keeps
(`exact`).
"""
