"""An amplitude as it has been read: named sums of integrals."""

from dataclasses import dataclass

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.model import Family, Integral


@dataclass(frozen=True)
class Amplitude:
    """Sums of integrals. Coefficients hold `eps`, never `d`, and none is zero."""

    sums: dict[str, dict[Integral, Rational]]  # in the file's order; an unnamed sum is ""
    crossed: tuple[Family, ...]  # the crossed families that the sums hold, sorted by name
    greek: dict[str, str]  # Mathematica's spelling of names that it wrote with Greek letters
