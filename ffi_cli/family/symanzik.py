"""The Symanzik polynomials of a set of lines.

For quadratic lines D_i = q_i² - m_i² and ν = Σ n_i,

    I(n) = (-1)^ν Γ(ν - L·D/2) / ΠΓ(n_i)
           × ∫ Πx_i^(n_i - 1) δ(1 - Σx) U^(ν - (L+1)·D/2) / (F - i0)^(ν - L·D/2)

A line's `scale` is left out: the family's integral is Π scale_i^(-n_i) times this one.
"""

from collections.abc import Mapping, Sequence
from itertools import chain
from math import gcd
from operator import mul
from typing import NamedTuple

from flint import fmpq_mpoly, fmpz_mat

from ffi_cli.algebra.linear import RingElement, bilinear, determinant, minor
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Exponents, terms_of
from ffi_cli.algebra.rational import Rational, common_denominator, ring, symbols_of
from ffi_cli.algebra.rings import ordered_ring
from ffi_cli.family.model import Family, Gram, Line, Sector, sector_of, sector_with

Polynomial = dict[Exponents, Rational]


class Symanzik(NamedTuple):
    """U and F, as the non-zero coefficient of each monomial in the Feynman parameters."""

    u: Polynomial
    f: Polynomial


def quadratic_form(family: Family, products: Sequence[RingElement]) -> list[list[RingElement]]:
    """Arrange the coefficients of the scalar products as the rows of (A, B), for `u_and_f`."""
    entry = dict(zip(family.products, products, strict=True))
    return [
        [entry[min(r, c), max(r, c)] / (1 + (r != c)) for c in range(family.loops + family.legs)]
        for r in range(family.loops)
    ]


def u_and_f(
    form: Sequence[Sequence[RingElement]],
    constant: RingElement,
    gram: Sequence[Sequence[RingElement]],
) -> tuple[RingElement, RingElement]:
    """For Σ x_i D_i = l·A·l + 2 l·B·p + J, return U = det A and F = (B p)·adj(A)·(B p) - U J.

    `form` holds the rows of (A, B), and `constant` is J. The D_i may be numerators too, and the x_i
    may be variables, or numbers at which U and F are wanted.
    """
    loops, zero = len(form), constant * 0
    a, b = [row[:loops] for row in form], [row[loops:] for row in form]
    u = determinant(a, zero + 1)
    f = -u * constant
    for r in range(loops):
        lowered = [sum(map(mul, row, b[r]), zero) for row in gram]
        for c in range(r + 1):  # A is symmetric, so the terms with c > r equal these.
            cofactor = determinant(minor(a, r, c), zero + 1) * (-1) ** (r + c)
            f += cofactor * sum(map(mul, lowered, b[c]), zero) * (1 + (r != c))
    return u, f


def symanzik_of_lines(lines: Mapping[int, Line], size: int, loops: int, gram: Gram) -> Symanzik:
    """Return U and F of the lines, whose keys are their positions among `size` parameters."""
    constants = {
        i: (0 if line.linear else bilinear(line.shift, gram, line.shift)) - line.mass_squared
        for i, line in lines.items()
    }
    shifts = [weight for line in lines.values() for weight in line.shift]
    invariants = [*constants.values(), *chain(*gram)]
    kinematic = ring(symbols_of((*shifts, *invariants)))
    both = ordered_ring((*(f"#{i}" for i in range(size)), *kinematic.names()), "lex")
    # To work with polynomials, multiply B by b, the Gram matrix by g, and J and thus F by b²·g.
    b, g = (Rational(common_denominator(values, kinematic)) for values in (shifts, invariants))
    whole = b * b * g

    def times(factor: Rational, values: Sequence[Rational]) -> list[fmpq_mpoly]:
        return [(factor * value).within(both)[0] for value in values]

    x, zero = both.gens(), both.constant(0)
    form, constant = [[zero] * (loops + len(gram)) for _ in range(loops)], zero
    for i, line in lines.items():
        momentum = [zero if line.linear else zero + k for k in line.loop] + times(b, line.shift)
        for r, k in enumerate(line.loop):
            if k:
                form[r] = [old + x[i] * k * q for old, q in zip(form[r], momentum, strict=True)]
        constant += x[i] * (whole * constants[i]).within(both)[0]
    u, f = u_and_f(form, constant, [times(g, row) for row in gram])
    parts = Rational(u), Rational(f, whole.within(both)[0])
    return Symanzik(*(dict(terms_of(part, both.names()[:size])) for part in parts))


@cached_on_owner
def _whole(family: Family) -> list[list[tuple[Sector, Exponents, Rational]]]:
    """Return the terms of U and of F for all lines, each with the lines that it holds."""
    found = symanzik_of_lines(family.lines, family.size, family.loops, family.gram)
    return [[(sector_of(powers), powers, c) for powers, c in part.items()] for part in found]


def symanzik(family: Family, sector: Sector) -> Symanzik:
    """Return U and F of a sector. A monomial has one exponent for each index of the family."""
    u, f = ({x: c for used, x, c in part if not used & ~sector} for part in _whole(family))
    return Symanzik(u, f)


def mass_dimensions(families: Sequence[Family], symbols: Sequence[str]) -> list[int] | None:
    """Return the symbols' mass dimensions in the first family, up to a common factor, or None.

    With them, one symbol can be set to 1 while coefficients are reconstructed, and be put back.
    That only saves samples; no result depends on them. Symbols that the family lacks get 0.
    """
    family = families[0]
    if not family.symbols:
        return None
    context = ring(family.symbols)
    whole = symanzik(family, sector_with(family.lines))
    # The unknowns: each symbol's weight, each Feynman parameter's, and that of U + F.
    rows = []
    for powers, coefficient in (whole.u | whole.f).items():
        top, bottom = (part.monoms() for part in coefficient.within(context))
        pairs = [(above, bottom[0]) for above in top] + [(top[0], below) for below in bottom]
        rows += [[a - b for a, b in zip(*pair, strict=True)] + [*powers, 1] for pair in pairs]
    kernel, count = fmpz_mat(rows).nullspace()
    for column in range(count):
        weights = {name: int(kernel[i, column]) for i, name in enumerate(family.symbols)}
        if unit := gcd(*weights.values()):
            unit *= 1 if sum(weights.values()) > 0 else -1
            return [weights.get(name, 0) // unit for name in symbols]
    return None
