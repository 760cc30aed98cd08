"""Multiplied-out polynomials, which FLINT reads by itself."""

import re

from flint import fmpq_mpoly

from ffi_cli.algebra.rational import Rational
from ffi_cli.formats.expressions.arithmetic import Scope

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_NUMBER = r"[0-9]{1,4000}(?:\/[1-9][0-9]{0,4000})?"
_FACTOR = rf"(?:{_NUMBER}|\(-?{_NUMBER}\)|{NAME.pattern}(?:\^[0-9]{{1,3}})?)"
# The group is atomic, because possessive groups match wrongly before Python 3.11.5.
FLAT = rf"-?{_FACTOR}(?>(?: ?[-+*] ?{_FACTOR})*)"


def flat_polynomial(text: str, scope: Scope) -> Rational | None:
    """Return the polynomial, unless one of its names means something special."""
    names = NAME.findall(text)
    if not all(map(scope.is_symbol, set(names))):
        return None
    polynomial = fmpq_mpoly(text.replace(" ", ""), scope.ring_of(names))
    scope.check_degree(int(polynomial.total_degree()))
    return Rational(polynomial)
