"""The relations that a table states, and those that another table does not imply.

A row is a vector over the ε-coefficients of the common masters. One table implies a row of the
other if that vector lies in the span of its own rows.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from flint import fmpq_mpoly, nmod, nmod_poly

from ffi_cli.algebra.rational import EPS, Rational, ring
from ffi_cli.algebra.sums import collect
from ffi_cli.table.compare_masters import CommonBasis, MasterOfTable
from ffi_cli.table.model import Label, McTable
from ffi_cli.table.span import RootedPoint, echelon

_Coordinate = tuple[MasterOfTable, int]  # an ε-coefficient of a master in the common basis
_Coordinates = Mapping[_Coordinate, nmod]
_Starts = dict[MasterOfTable, int]  # the order below which each master vanishes


@dataclass(frozen=True)
class Claims:
    """The coefficients that a table knows, and for each row the vector that it sets to zero."""

    vectors: Mapping[Label, _Coordinates]
    relations: Mapping[Label, _Coordinates]
    mcs: Sequence[Label]


@dataclass(frozen=True)
class Excess:
    """How one table's relations among the common coefficients compare with the other table's."""

    count: int  # independent relations that the other table lacks
    shared: int  # independent relations that it implies
    blamed: Sequence[Label]  # the rows that cause the difference
    foreign: int  # the MCs that the other table does not know
    untested: int  # the rows that were used up in eliminating what it does not know


class _ModularSeries:
    """The Laurent series of a rational function of ε, modulo a prime."""

    def __init__(self, value: Rational, prime: int) -> None:
        parts = (_stripped(part, prime) for part in value.within(ring([EPS])))
        (above, self.top), (below, self.bottom) = parts
        self.start = above - below

    def terms(self, last: int) -> list[tuple[int, nmod]]:
        """Return the orders through `last`, with their coefficients."""
        length = last - self.start + 1
        if length <= 0:
            return []
        series = self.top.mul_low(self.bottom.inverse_series_trunc(length), length)
        return [(order, c) for order, c in enumerate(series.coeffs(), self.start) if c]


def _stripped(polynomial: fmpq_mpoly, prime: int) -> tuple[int, nmod_poly]:
    """Write a polynomial in ε, modulo a prime, as a power of ε times one that has a constant."""
    terms = {int(n): nmod(c.p, prime) / c.q for (n,), c in polynomial.terms()}
    powers = [n for n, c in terms.items() if c] or [0]
    low, high = min(powers), max(powers)
    return low, nmod_poly([terms.get(n, 0) for n in range(low, high + 1)], prime)


def claims(
    tables: Sequence[McTable], basis: CommonBasis, points: Sequence[RootedPoint]
) -> list[Claims]:
    """Return what each table states, in the common basis."""
    starts: _Starts = {}
    for side, table in enumerate(tables):
        for master in table.all_masters:
            starts[side, master.name] = -2 * table.families[master.integral.family].loops
        for name, order in (*table.rows, *table.master_coefficients):
            starts[side, name] = min(starts[side, name], order)
    return [_claims(table, side, basis, starts, points[side]) for side, table in enumerate(tables)]


def _claims(
    table: McTable, side: int, basis: CommonBasis, starts: _Starts, point: RootedPoint
) -> Claims:
    series = {
        name: {key: _ModularSeries(weight, point.prime) for key, weight in form.items()}
        for (owner, name), form in basis.forms.items()
        if owner == side
    }
    known, rows = [], dict(table.rows)
    for master in table.masters:
        own = starts[side, master.name]
        lowest = min([own, *(starts[key] + s.start for key, s in series[master.name].items())])
        # A row that is missing counts as a coefficient about which the table says nothing.
        known += [Label(master.name, order) for order in range(lowest, table.level + 1)]
        rows |= {Label(master.name, order): {} for order in range(lowest, own)}
    vectors = {
        label: {
            (key, label.order - power): value
            for key, weight in series[label.master].items()
            for power, value in weight.terms(label.order - starts[key])
        }
        for label in (*known, *rows, *table.master_coefficients)
    }
    relations = {}
    for label, row in rows.items():
        terms = [(point.residue(value), vectors[term]) for term, value in row.items()]
        if relation := _minus(vectors[label], terms):
            relations[label] = relation
    return Claims(vectors, relations, table.master_coefficients)


def _minus(vector: _Coordinates, terms: Iterable[tuple[nmod, _Coordinates]]) -> _Coordinates:
    """Subtract multiples of other vectors."""
    taken = ((key, -weight * value) for weight, other in terms for key, value in other.items())
    return collect(chain(vector.items(), taken))


def _remainder(vector: _Coordinates, basis: Mapping[_Coordinate, _Coordinates]) -> _Coordinates:
    return _minus(vector, ((value, basis[key]) for key, value in vector.items() if key in basis))


def _basis(rows: Mapping[Label, _Coordinates], prime: int) -> Mapping[_Coordinate, _Coordinates]:
    """Return an echelon form. Pivots on the left-hand sides keep it as sparse as the table."""
    leading = [key for row in rows.values() for key in islice(row, 1)]
    return echelon(list(rows.values()), chain(leading, *rows.values()), prime)


def excess(mine: Claims, other: Claims, prime: int) -> Excess:
    """Eliminate the coefficients that the other table does not know, and test what is left."""
    known, implied = _basis(other.vectors, prime), _basis(other.relations, prime)
    # The columns form three blocks. Block 0 holds the coefficients that the other table does not
    # know, block 1 what its relations leave of each row, and block 2 records the rows used.
    rows: dict[Label, dict[tuple[int, Any], nmod]] = {
        label: {(0, key): value for key, value in _remainder(relation, known).items()}
        | {(1, key): value for key, value in _remainder(relation, implied).items()}
        | {(2, label): nmod(1, prime)}
        for label, relation in mine.relations.items()
    }
    columns = sorted((key for row in rows.values() for key in row), key=lambda key: key[0])
    reduced = echelon(list(rows.values()), columns, prime)
    bad, good = ([row for key, row in reduced.items() if key[0] == block] for block in (1, 2))
    in_bad = {label for row in bad for block, label in row if block == 2}
    in_good = {label for row in good for block, label in row if block == 2}
    # Blame the rows that enter only relations which fail, if there are enough to explain those.
    blamed = in_bad - in_good
    if len(blamed) < len(bad):
        plain = [x for x, row in rows.items() if min(block for block, _ in row) == 1]
        blamed = in_bad.union(plain)
    redundant = len(mine.relations) - len(_basis(mine.relations, prime))
    return Excess(
        count=len(bad),
        shared=len(good) - redundant,
        blamed=[x for x in rows if x in blamed],
        foreign=sum(bool(_remainder(mine.vectors[x], known)) for x in set(mine.mcs)),
        untested=len(rows) - len(in_bad | in_good),
    )
