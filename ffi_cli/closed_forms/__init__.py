"""Integrals that are products of Γ functions, their ε-expansions, and the normalisations.

`recognise.gamma_form` finds the product, `series.expand` expands it exactly, and
each coefficient is a `constants.ClosedForm`.
"""
