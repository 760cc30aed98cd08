"""Compare two tables by value.

A table knows some ε-coefficients and states linear relations among them. Two tables are equal if
they imply the same relations among the coefficients that both know, so the choice of MCs does not
matter. This is decided at one random point modulo a 61-bit prime.

Relations are counted among the coefficients of the first table's masters, whose poles end at
1/ε^(2L). If the second table's masters are those times ε^4, then its rows that only restate this
bound are empty, whereas they count if the tables are swapped.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import acb

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Point, spell_point, to_fmpq
from ffi_cli.errors import InputError
from ffi_cli.table.compare_masters import CommonBasis, MasterOfTable, common_basis
from ffi_cli.table.compare_rows import Claims, Excess, claims, excess
from ffi_cli.table.model import Label, McTable
from ffi_cli.table.span import rooted_points, table_salt

_RowPair = tuple[Label, Label | None] | tuple[None, Label]


@dataclass(frozen=True)
class Comparison:
    """What two tables say differently. Pairs hold the first table's part, then the second's."""

    rows: tuple[_RowPair, ...]  # the rows that differ
    excess: tuple[int, ...]  # independent relations that the other table does not imply
    unmatched: tuple[tuple[str, ...], ...]  # masters that the other table does not cover
    closed_forms: tuple[tuple[Label, Label], ...]  # those that differ
    shared: int  # independent relations that both imply
    notes: tuple[str, ...]

    @property
    def equal(self) -> bool:
        return not (any(self.excess) or any(self.unmatched) or self.closed_forms)


def compare_tables(first: McTable, second: McTable) -> Comparison:
    """Compare by value. Raise InputError with the reason if that cannot be decided."""
    tables = (first, second)
    if len({"".join(table.normalization.split()) for table in tables}) > 1:
        raise InputError(
            f"their normalizations differ, {first.normalization} and {second.normalization},"
            " so the same label means different numbers"
        )
    point = {**first.point, **second.point}
    if any(point[name] != value for name, value in first.point.items()):
        both = f"{spell_point(first.point)} and {spell_point(second.point)}"
        raise InputError(f"they hold at different points, {both}")
    roots = [table.roots for table in tables]
    try:
        points = rooted_points(first.symbols | second.symbols, point, roots, table_salt(*tables))
        basis = common_basis(tables, points)
        stated = claims(tables, basis, points)
        masses = [points[0].residue(table.uv_mass_squared) for table in tables]
        values = {**points[0].values, **points[1].values}
        closed_forms = _differing_closed_forms(tables, basis, values)
    except ZeroDivisionError:
        raise InputError(f"a coefficient has a pole at {spell_point(point)}") from None
    prime = points[0].prime
    found = [excess(stated[0], stated[1], prime), excess(stated[1], stated[0], prime)]
    result = Comparison(
        rows=_differing_rows(stated, found),
        excess=tuple(side.count for side in found),
        unmatched=basis.unmatched,
        closed_forms=closed_forms,
        shared=found[0].shared,
        notes=tuple(_notes(tables, point, basis, found)),
    )
    # Refuse to call tables equal, or different, if too little of them could be compared.
    if all(result.unmatched) and not any(result.excess):
        mine, theirs = (names[0] for names in result.unmatched)
        raise InputError(
            f"they have different masters: {mine} of the first and {theirs} of the second"
            " could not be written in the other's"
        )
    if result.equal and masses[0] != masses[1] and all(table.counterterms for table in tables):
        raise InputError(
            f"their counterterms have different masses squared, {first.uv_mass_squared} and"
            f" {second.uv_mass_squared}, so only the relations without counterterm MCs could"
            " be compared (those agree)"
        )
    return result


def _differing_rows(stated: Sequence[Claims], found: Sequence[Excess]) -> tuple[_RowPair, ...]:
    """Pair each blamed row with the other table's row for the same coefficient."""
    first, second = (side.blamed for side in found)
    # One wrong row can contradict many rows of a table with other MCs, so name the fewer rows.
    if found[0].count == found[1].count and len(first) != len(second):
        first, second = (first, []) if len(first) < len(second) else ([], second)
    # Labels are partners if they are multiples of the same coefficient.
    mine, theirs = (
        {next(iter(vector)): label for label, vector in side.vectors.items() if len(vector) == 1}
        for side in stated
    )
    partners = {label: theirs[key] for key, label in mine.items() if key in theirs}
    back = {other: label for label, other in partners.items()}
    labels = {*first, *(back[label] for label in second if label in back)}
    paired = [(label, partners.get(label)) for label in stated[0].vectors if label in labels]
    return (*paired, *((None, label) for label in second if label not in back))


def _differing_closed_forms(
    tables: Sequence[McTable], basis: CommonBasis, values: Point
) -> tuple[tuple[Label, Label], ...]:
    """Compare the closed forms that both tables give for one coefficient, to 60 digits."""
    seen: dict[tuple[MasterOfTable, int], tuple[Label, acb]] = {}
    differing = []
    for side, table in enumerate(tables):
        for label, closed in table.closed_forms.items():
            form = basis.forms.get((side, label.master), {})
            if len(form) != 1:
                continue
            ((name, weight),) = form.items()
            # A root has a value only modulo the prime, and that value may be in the weight.
            if not weight.is_constant() or (table.roots and weight not in (1, -1)):
                continue
            with precision(200):
                value = closed.value(values) / acb(to_fmpq(weight.fraction()))
            if side == 0:
                seen[name, label.order] = label, value
            elif (other := seen.get((name, label.order))) and not value.overlaps(other[1]):
                differing.append((other[0], label))
    return tuple(differing)


def _notes(
    tables: Sequence[McTable], point: Point, basis: CommonBasis, found: Sequence[Excess]
) -> Iterator[str]:
    """Say what limits the comparison."""
    first, second = tables
    if first.level != second.level:
        yield f"The levels differ, {first.level} and {second.level}: compared on their common rows."
    if first.point != second.point:
        yield f"Compared only at {spell_point(point)}."
    if basis.needed_reduction and not any(basis.unmatched):
        yield "The masters differ: related by IBP, and compared at the orders both fix."
    for what, (a, b) in [
        ("MCs that only one table names were eliminated", [side.foreign for side in found]),
        ("Rows that the other table cannot test", [side.untested for side in found]),
    ]:
        if a or b:
            yield f"{what}: {a} of the first, {b} of the second."
