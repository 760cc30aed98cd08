"""Sets of independent variables, and the changes that lead to them from the family's symbols.

Each change is rational both ways, given the roots. Its denominators become *walls*: polynomials
that may not vanish in the region. So there it is smooth and has a smooth inverse.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from math import prod

from ffi_cli.algebra.linear import row_reduce
from ffi_cli.algebra.polynomials import terms_of
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.analytic.charts.alphabet import FactoredAlphabet
from ffi_cli.analytic.charts.arithmetic import (
    composed,
    degree_in,
    irreducibles,
    number_root,
    square_parts,
    zero_in,
)
from ffi_cli.analytic.charts.probes import PointProbe
from ffi_cli.singularities.budget import Budget

_COST_OF_LATER_UNIT = 1.5
_MOST_TERMS = 200  # of a wall before it is factorised
_STEPS = 300_000


@dataclass(frozen=True)
class VariableChange:
    forward: Mapping[str, Rational]  # the new variables, by the old ones and the roots
    backward: Mapping[str, Rational]  # the old variables that go, by the new ones
    is_velocity: bool = False  # It is 0 and ∞ at a root's branch points, and real at infinity.

    @property
    def denominators(self) -> list[Rational]:
        return [Rational(x.den) for x in (*self.forward.values(), *self.backward.values())]


@dataclass(frozen=True)
class VariableSet:
    names: Sequence[str]  # all but the units
    units: Sequence[str]  # symbols that the letters hold only as overall factors
    changes: Sequence[VariableChange]
    images: Mapping[str, Rational]  # the symbols that went, and the roots that became rational
    radicands: Mapping[str, Rational]  # of the other roots
    walls: Sequence[Rational]
    probe: PointProbe
    budget: Budget  # shared by the whole search
    cost: float = 0

    def fresh(self, number: int = 0) -> str:
        """Return a name for a variable of the next change."""
        return f"#{len(self.changes)}.{number}"

    def changed(self, change: VariableChange) -> VariableSet | None:
        """Apply a change, unless it is singular at the point or makes the walls far too long."""
        probe, back = self.probe.with_variables(change.forward), change.backward
        if not all(map(probe.sign, change.denominators)):
            return None
        values = []
        for wall in (*self.walls, *change.denominators):
            values.append(value := self.substituted(wall, back))
            if len(value.num) > _MOST_TERMS:
                return None
        walls = irreducibles(values)
        images = {name: composed(x, back) for name, x in self.images.items()}
        images |= {name: x for name, x in back.items() if not name.startswith("#")}
        radicands = {}
        for root, square in self.radicands.items():
            number, outside, inside = square_parts(new := self.substituted(square, back))
            if inside.is_constant():
                images[root] = outside * probe.sign(outside) * number_root(number)
            else:
                radicands[root] = new
        names = [*change.forward, *(name for name in self.names if name not in back)]
        changes = [*self.changes, change]
        rest = images, radicands, walls, probe, self.budget, self.cost
        return VariableSet(names, self.units, changes, *rest)

    def substituted(self, value: Rational, images: Mapping[str, Rational]) -> Rational:
        """Replace variables, and pay for that and for factorising the result."""
        for name, image in images.items():
            value = composed(value, {name: image})
            self.budget.spend(10 + len(value.num) + len(value.den))
        return value

    @property
    def complexity(self) -> float:
        """A guess at how long the formulas in these variables would be."""
        excess = sum(max(degree_in(x, name) - 1, 0) ** 2 for x in self.walls for name in self.names)
        return self.cost + 2 * excess + sum(1 + len(x.num) / 4 for x in self.walls)


def plain_variables(alphabet: FactoredAlphabet, scales: Sequence[Rational]) -> VariableSet:
    """Return the family's own symbols. Those that are only letters by themselves are units."""
    others = [x for x in (*alphabet.factors, *alphabet.walls) if len(x.num) > 1]
    held = {name for x in (*others, *alphabet.squares.values()) for name in x.symbols}
    names = _by_preference(alphabet.symbols, scales)
    lone = [x for x in reversed(names) if x not in held and Rational.symbol(x) in alphabet.walls]
    rest = [name for name in names if name in held]
    budget = Budget(_STEPS)
    return VariableSet(rest, lone, [], {}, alphabet.squares, alphabet.walls, alphabet.probe, budget)


def _by_preference(symbols: Sequence[str], scales: Sequence[Rational]) -> list[str]:
    wanted = [x.symbols[0] for x in scales if len(x.symbols) == len(x.num) == 1]
    return [name for name in dict.fromkeys([*wanted, *symbols]) if name in symbols]


def without_units(plain: VariableSet, alphabet: FactoredAlphabet) -> Iterator[VariableSet]:
    """Yield ratios as variables, for each symbol that can be the unit of a weighted homogeneity."""
    scalings, seen = _scalings(plain.names, alphabet), []
    for first in plain.names if scalings else ():
        order = [first, *(name for name in plain.names if name != first), *alphabet.squares]
        rows, pivots = row_reduce([[row[name] for name in order] for row in scalings])
        weights = {
            order[k]: {name: x.fraction() for name, x in zip(order, row, strict=True)}
            for k, row in zip(pivots, rows, strict=True)
        }
        is_whole = all(x.denominator == 1 for row in weights.values() for x in row.values())
        if not is_whole or set(weights) in seen:
            continue
        seen.append(set(weights))
        whole = {unit: {name: int(x) for name, x in row.items()} for unit, row in weights.items()}
        if found := _in_units(plain, whole):
            yield replace(found, cost=_COST_OF_LATER_UNIT * (len(seen) - 1))
            if len(found.names) < 2:  # Another unit would give the same poles.
                return


def _scalings(names: Sequence[str], alphabet: FactoredAlphabet) -> list[dict[str, Rational]]:
    """Return a basis of the weights with which all letters and roots are homogeneous."""
    columns = [*names, *alphabet.squares]
    relations = [Rational.symbol(root) ** 2 - x for root, x in alphabet.squares.items()]
    differences = set()
    for polynomial in (*alphabet.factors, *alphabet.walls, *relations):
        first, *others = (powers for powers, _ in terms_of(polynomial, columns))
        differences |= {tuple(a - b for a, b in zip(x, first, strict=True)) for x in others}
    rows, pivots = row_reduce([list(map(Rational.of, x)) for x in sorted(differences)])
    return [
        dict.fromkeys(columns, ZERO)
        | {columns[k]: -row[free] for k, row in zip(pivots, rows, strict=True)}
        | {columns[free]: ONE}
        for free in range(len(columns))
        if free not in pivots
    ]


def _in_units(plain: VariableSet, weights: Mapping[str, Mapping[str, int]]) -> VariableSet | None:
    forward, backward = {}, {}
    rest = [name for name in plain.names if name not in weights]
    for k, name in enumerate(rest):
        unit = prod((Rational.symbol(u) ** row[name] for u, row in weights.items()), start=ONE)
        if unit != 1:
            unit *= plain.probe.sign(Rational.symbol(name) / unit) or 1
            forward[plain.fresh(k)] = Rational.symbol(name) / unit
            backward[name] = Rational.symbol(plain.fresh(k)) * unit
    walls = [*plain.walls, *map(Rational.symbol, weights)]
    start = replace(plain, names=rest, units=[*plain.units, *reversed(list(weights))], walls=walls)
    return start.changed(VariableChange(forward, backward))


def simple_changes(variables: VariableSet) -> Iterator[VariableChange]:
    """Yield changes of one variable that depend on another, and may lower some degrees.

    They take a wall as a variable, or the slope of a line through a corner of the walls.
    """
    new = Rational.symbol(name := variables.fresh())
    for old, other in permutations(variables.names, 2):
        tops = [x for x in variables.walls if x.symbols == (old,) and degree_in(x, old) == 1]
        sides = [x for x in variables.walls if x.symbols == (other,) and degree_in(x, other) == 1]
        tops = tops or [Rational.symbol(old) + k for k in (0, 1, -1)]
        sides = sides or [Rational.symbol(other) + k for k in (0, 1, -1)]
        values = [top * side**power for top in tops for side in sides for power in (-1, 1)]
        values += [Rational.symbol(old) + Rational.symbol(other) * k for k in (1, -1)]
        values += [x for x in variables.walls if other in x.symbols and degree_in(x, old) == 1]
        for value in dict.fromkeys(values):
            yield VariableChange({name: value}, {old: zero_in(value - new, old)})
