"""The edges of phase space, which part one physical channel from the next."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from ffi_cli.algebra.linear import bilinear, determinant
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.family.model import Family


def channel_edges(families: Sequence[Family]) -> list[Rational]:
    """List the irreducible polynomials whose signs stay the same within a physical channel.

    They are the factors of the lines' squared masses and of the Gram determinants of any external
    momenta. Thresholds are not among them.

    >>> from ffi_cli import load_family
    >>> [str(edge) for edge in channel_edges([load_family("box")])]
    ['s', 's+t', 't']
    """
    values = {value for family in families for value in _signed_quantities(family)}
    return sorted(
        {Rational(x) for value in values if value for x, _ in value.factors()[1]}, key=str
    )


def _signed_quantities(family: Family) -> Iterator[Rational]:
    yield from (line.mass_squared for line in family.lines.values() if not line.linear)
    legs = range(family.legs)
    momenta = [tuple(ONE if i == k else ZERO for i in legs) for k in legs]
    momenta += family.dependent_momenta.values()
    gram = [[bilinear(p, family.gram, q) for q in momenta] for p in momenta]
    for size in range(1, family.legs):
        for chosen in combinations(range(len(momenta)), size):
            yield determinant([[gram[i][k] for k in chosen] for i in chosen], ONE)
    if family.legs:
        yield determinant(family.gram, ONE)
