"""Takes a huge or tiny unit of mass out of a family, exactly, by dimensional analysis.

With l = √Λ·l' an integral is Λ^(L·D/2) times one whose scales are divided by Λ. The direction of a
linear line has a unit of its own. Small numbers make the reductions short.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt, log, log2, log10, prod

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.rational import Rational
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.errors import ComputationError
from ffi_cli.family.derivation import derived
from ffi_cli.family.model import Family, Indices, Propagator

_USUAL_BITS = 40  # A unit between 2^-40 and 2^40 stays in the family.


@dataclass(frozen=True)
class Rescaled:
    family: Family
    unit: Fraction  # Λ
    divisors: tuple[Fraction, ...]  # Each propagator has been divided by one of these.

    def factor(self, indices: Indices) -> Fraction:
        """Return the number that turns the rescaled integral, times `measure`, into the old."""
        return prod((c**-n for c, n in zip(self.divisors, indices, strict=True)), start=Fraction(1))

    @property
    def measure(self) -> GammaForm:
        loops = self.family.loops
        return GammaForm(powers=((Rational.of(self.unit), Linear.of(2 * loops, -loops)),))


def rescaled(family: Family) -> Rescaled | None:
    """Rescale a family whose kinematics are numbers. Return None if its units are near 1 anyway."""
    gram = [[value.fraction() for value in row] for row in family.gram]
    momenta = _momenta(family)
    unit = _nearest_to_one(_scales(family))
    # For each momentum, the unit of its products with loop momenta. A direction has its own.
    units = [unit] * (family.loops + family.legs)
    for j, row in enumerate(gram):
        if j not in momenta:
            across = [row[k] for k in momenta if row[k]]
            units[family.loops + j] = (
                _nearest_to_one(across)
                if across and not row[j]
                else _rough_root(_nearest_to_one([row[j]] if row[j] else row) * unit)
            )
    if all(abs(size_in_bits(each)) <= _USUAL_BITS for each in units):
        return None
    propagators, divisors, own = [], [], [units[j] for _, j in family.products]
    for each in family.propagators:
        divisor = next(size for size, value in zip(own, each.products, strict=True) if value)
        products = tuple(x * (size / divisor) for x, size in zip(each.products, own, strict=True))
        propagators.append(Propagator("", products, each.constant / divisor))
        divisors.append(divisor)
    legs = units[family.loops :]
    new_gram = [
        [Rational.of(value * unit / (a * b)) for value, b in zip(row, legs, strict=True)]
        for row, a in zip(gram, legs, strict=True)
    ]
    new = derived(family, dict(enumerate(propagators)), gram=new_gram)
    return Rescaled(new, unit, tuple(divisors))


def span_of_scales(family: Family) -> float:
    """Return the binary logarithm of the ratio of the largest scale to the smallest."""
    sizes = [size_in_bits(scale) for scale in _scales(family) if scale] or [0]
    return max(sizes) - min(sizes)


def check_span(what: str, bits: float, most_digits: int) -> None:
    """Refuse scales that lie this many bits apart, if that is more than the limit."""
    if (digits := round(bits * log10(2))) > most_digits:
        raise ComputationError(
            f"{what} differ by a factor 1e{digits}; the limit is 1e{most_digits}"
        )


def size_in_bits(value: Fraction) -> float:
    """Return the binary logarithm of the modulus, which may lie beyond the range of a double."""
    return log2(abs(value.numerator)) - log2(value.denominator)


def largest_logarithm(form: GammaForm) -> float:
    """Return the largest modulus of the logarithm of a scale whose power has ε."""
    sizes = (abs(size_in_bits(base.fraction())) for base, power in form.powers if power.slope)
    return log(2) * max(sizes, default=0)


def _momenta(family: Family) -> list[int]:
    """List the external momenta that flow through quadratic lines. The others are directions."""
    shifts = [line.shift for line in family.lines.values() if not line.linear]
    return [j for j in range(family.legs) if any(shift[j] for shift in shifts)]


def _scales(family: Family) -> list[Fraction]:
    """List the squared masses and invariants, which do not depend on a direction's length."""
    momenta = _momenta(family)
    found = [family.gram[j][k] for j in momenta for k in momenta]
    for line in family.lines.values():
        lowered = [dot(row, line.shift) for row in family.gram]
        if not line.linear:
            found.append(line.mass_squared)
        elif square := dot(lowered, line.shift):
            found += [x**2 / square for x in (line.mass_squared, *(lowered[j] for j in momenta))]
    return [value.fraction() for value in found]


def _nearest_to_one(values: Iterable[Fraction]) -> Fraction:
    sizes = map(abs, filter(None, values))
    return min(sizes, key=lambda size: abs(size_in_bits(size)), default=Fraction(1))


def _rough_root(square: Fraction) -> Fraction:
    """Return the square root if it is rational, and otherwise the power of 10 nearest to it."""
    root = Fraction(isqrt(square.numerator), isqrt(square.denominator))
    return root if root**2 == square else Fraction(10) ** round(size_in_bits(square) * log10(2) / 2)
