"""Unknowns for the sectors that have no ε-form, whose equations can be solved order by order.

That needs blocks without a pole in ε. Mostly it is enough to multiply each master by a power of ε.
If it is not, some sum of the masters vanishes at ε = 0, and that sum over ε replaces one of them.
This ends, since all integrals together have a basis in which none has a pole (Chetyrkin, Faisst,
Sturm and Tentyukov, hep-ph/0601165).
"""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from ffi_cli.algebra.laurent import laurent, leading_order
from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.algebra.sums import added, collect, substituted
from ffi_cli.analytic.canonical.model import MasterRow
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Master
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.transport.equations.orders import lowest_powers, shifts_in_block

_STEPS_PER_MASTER = 20
_EPS = Rational.symbol(EPS)


class PlainMasters(NamedTuple):
    masters: Sequence[Master]  # A sum of masters has the name of the one that it has replaced.
    system: DifferentialSystem[str]  # of these and the solved masters
    usual: Sequence[MasterRow]  # the masters of IBP, in terms of these and the solved ones


def plain_masters(
    system: DifferentialSystem[str],
    old: Mapping[str, Master],
    solved: Set[str],
    usual: Sequence[MasterRow] = (),
) -> PlainMasters:
    """Treat all masters of a triangular system that are not `solved`. Rewrite the `usual` too."""
    unsolved = [name for name in system.unknowns if name not in solved]
    basis = _Basis(system, [*usual, *({name: ONE} for name in unsolved)])
    for block in system.blocks:
        if own := [name for name in block if name not in solved]:
            basis.remove_poles(own)
    masters = [
        Master(name, tuple((old[x].integral, c) for x, c in basis.definitions[name].items()))
        for name in unsolved
    ]
    changed = DifferentialSystem(system.blocks, basis.derivatives, basis.sums)
    return PlainMasters(masters, changed, basis.further)


class _Basis:
    """Keeps the equations, the sums and some further rows while masters are replaced."""

    def __init__(self, system: DifferentialSystem[str], further: Sequence[MasterRow]) -> None:
        self.derivatives = {x: dict(rows) for x, rows in system.derivatives.items()}
        self.sums, self.further = list(system.sums), list(further)
        self.definitions: dict[str, MasterRow] = {name: {name: ONE} for name in system.unknowns}

    def remove_poles(self, block: Sequence[str]) -> None:
        """Go on until powers of ε can do the rest."""
        depth = 0
        while (shifts := self._shifts(block, depth)) is None:
            depth += 1
        if not depth:
            return
        for name, power in shifts.items():
            self._replace(name, {name: _EPS**power})
        for _ in range(_STEPS_PER_MASTER * len(block)):
            if self._shifts(block, 0) is not None:
                return
            row = self._worst_pole(block)
            name = min(row, key=lambda x: len(row[x].num) + len(row[x].den))
            self._replace(name, {x: weight / (row[name] * _EPS) for x, weight in row.items()})
        raise ComputationError(
            f"the equations of {', '.join(block)} cannot be expanded in eps: they keep a pole"
        )

    def _shifts(self, block: Sequence[str], depth: int) -> dict[str, int] | None:
        """Return powers of ε that leave no deeper poles than this, if there are such."""
        needs = {}
        for name in block:
            powers = lowest_powers(rows[name] for rows in self.derivatives.values())
            needs[name] = {other: power + depth for other, power in powers.items()}
        return shifts_in_block(block, needs)

    def _worst_pole(self, block: Sequence[str]) -> dict[str, Rational]:
        """Return the shortest sum that stands with the deepest pole in one of the derivatives."""
        rows = [
            {other: rows[name][other] for other in block if other in rows[name]}
            for rows in self.derivatives.values()
            for name in block
        ]
        order = min(leading_order(value) for row in rows for value in row.values())
        poles = (
            {x: c[order] for x, value in row.items() if (c := laurent(value, order))}
            for row in rows
        )
        return min(filter(None, poles), key=lambda row: sum(len(c.num) for c in row.values()))

    def _replace(self, name: str, row: MasterRow) -> None:
        """Let this sum be the master with this name."""
        rule = {name: {x: (1 if x == name else -c) / row[name] for x, c in row.items()}}
        self.definitions[name] = substituted(row, self.definitions)
        for symbol, rows in self.derivatives.items():
            slopes = collect((x, c.derivative(symbol)) for x, c in row.items())
            rows[name] = added([*substituted(row, rows).items(), *slopes.items()])
            rows |= {x: substituted(each, rule) for x, each in rows.items() if name in each}
        self.sums = [substituted(each, rule) for each in self.sums]
        self.further = [substituted(each, rule) for each in self.further]
