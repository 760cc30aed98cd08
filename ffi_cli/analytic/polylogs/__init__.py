"""Multiple polylogarithms as numbers: rigorous balls, at FLINT's current precision.

G({a, ...}, x) is the integral of G({...}, t)/(t - a) from 0 to x, and G({0}, x) is log x. `paths`
covers the way from 0 to x with discs, and in each disc `series` does such integrals term by term.
`words` gives single G functions in this way, and `functions` all the factors of a formula.
`exponential` solves a system in ε-form without listing its words.
"""

from ffi_cli.analytic.polylogs.exponential import ordered_exponential
from ffi_cli.analytic.polylogs.functions import function_numbers
from ffi_cli.analytic.polylogs.words import word_numbers

__all__ = ["function_numbers", "ordered_exponential", "word_numbers"]
