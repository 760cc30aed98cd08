"""Linear algebra on a table's rows at a random point modulo a large prime.

Rows of rational functions have the same rank at almost every point, so one random point decides
whether they are independent. The prime is chosen so that every square root has a value modulo it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import nmod, nmod_mat

from ffi_cli.algebra.rational import EPS, Point, Rational, symbols_of
from ffi_cli.algebra.sums import Key
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Master, all_roots
from ffi_cli.modular.generic import LARGE, fresh_primes, generic_number, salt_of
from ffi_cli.table.model import McTable


def symbols_in(families: Collection[Family], masters: Iterable[Master]) -> set[str]:
    """Return the symbols of the families, of their roots and of the masters' weights, but not ε."""
    roots = all_roots(families)
    values = [*roots.values(), *(weight for master in masters for _, weight in master.terms)]
    return symbols_of(families).union(roots, symbols_of(values)) - {EPS}


def table_salt(*tables: McTable) -> str:
    """Hash every number that the tables hold."""
    content = []
    for table in tables:
        families = content_key(list(table.families.values()))
        masters = [master.terms for master in table.masters]
        content.append((families, masters, table.rows, table.closed_forms, table.uv_mass_squared))
    return salt_of(content)


@dataclass(frozen=True)
class RootedPoint:
    """A prime and a value for each symbol. That of a square root is one only modulo the prime."""

    prime: int
    values: Point

    def at(self, value: Rational) -> Rational:
        return value.substitute(self.values)

    def residue(self, value: Rational) -> nmod:
        """Raise ZeroDivisionError at a pole."""
        number = value if value.is_constant() else self.at(value)
        return nmod(number.residue({}, self.prime), self.prime)


def rooted_points(
    symbols: Iterable[str], point: Point, roots: Sequence[Mapping[str, Rational]], salt: str = ""
) -> list[RootedPoint]:
    """Return a generic point for each table's roots. They differ only in the roots' symbols.

    Equal squares get equal roots. `salt` is a hash of all that will be evaluated there.
    """
    symbols, primes = sorted(symbols), fresh_primes(salt_of(salt, point, roots), LARGE)
    while True:
        prime = next(primes)
        values = {name: Fraction(generic_number(name, prime, 2**40)) for name in symbols}
        plain = RootedPoint(prime, values | dict(point))
        squares = [{name: plain.residue(v) for name, v in group.items()} for group in roots]
        if all(int(n ** (prime // 2)) <= 1 for group in squares for n in group.values()):
            signed = [{name: int(n.sqrt()) for name, n in group.items()} for group in squares]
            found = [{x: Fraction(min(n, prime - n)) for x, n in group.items()} for group in signed]
            return [RootedPoint(prime, values | group | dict(point)) for group in found]


def echelon(
    rows: Sequence[Mapping[Key, nmod]], columns: Iterable[Key], prime: int
) -> dict[Key, dict[Key, nmod]]:
    """Return the reduced echelon form by pivot. The earliest columns become the pivots."""
    place = {key: i for i, key in enumerate(dict.fromkeys(columns))}
    matrix = nmod_mat(len(rows), len(place), prime)
    for i, row in enumerate(rows):
        for key, value in row.items():
            matrix[i, place[key]] = value
    reduced, rank = matrix.rref()
    found = [
        {key: value for key, value in zip(place, row, strict=True) if value}
        for row in reduced.tolist()[:rank]
    ]
    return {next(iter(row)): row for row in found}


def generic_rank(
    rows: Iterable[Mapping[Key, Rational]], roots: Mapping[str, Rational], point: Point
) -> int:
    """Return the number of linearly independent rows."""
    rows = list(rows)
    values = [*roots.values(), *(value for row in rows for value in row.values())]
    (sample,) = rooted_points(symbols_of(values), point, [roots], salt_of(values))
    sampled = [{key: sample.residue(value) for key, value in row.items()} for row in rows]
    return len(echelon(sampled, (key for row in sampled for key in row), sample.prime))
