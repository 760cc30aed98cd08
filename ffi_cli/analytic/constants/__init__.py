"""Numbers as exact constants, such as π², ζ(3) and Li(4,1/2).

`generators` lists real constants that are algebraically independent as far as is known, so that
each value has one spelling. `bases` makes growing bases of their products, and `ladder` puts them
in order. `lattices` finds a number's coefficients in one basis, and `fitter` goes through the bases
and names what is in none.
"""

from ffi_cli.analytic.constants.fitter import ConstantFitter, zeta_digits

__all__ = ["ConstantFitter", "zeta_digits"]
