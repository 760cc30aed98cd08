"""The differential equations of masters or of MCs, as a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.family.model import Family
from ffi_cli.reduction.results import ReducedSums
from ffi_cli.systems.masters import FamilySystem
from ffi_cli.table.model import McTable, Row


@dataclass(frozen=True)
class DifferentialEquations:
    """What `ffi equations` finds. docs/equations.md describes the JSON keys."""

    given: Sequence[Family]
    found: ReducedSums  # the masters and their families, without rows
    point: Point
    roots: Mapping[str, Rational]  # symbol → its square
    # By the symbol, then by the name of a master or the label of an MC.
    derivatives: Mapping[str, Mapping[str, Mapping[str, Rational]]]
    table: McTable | None = None  # without rows; it defines the MCs, if the equations are for those
    further_relations: Sequence[Row] = ()  # sums of MCs that vanish

    @staticmethod
    def of(
        given: Sequence[Family], point: Point, parts: Sequence[FamilySystem]
    ) -> "DifferentialEquations":
        """Put the systems for different numbers of loops side by side."""
        found = ReducedSums.joined([ReducedSums(x.families, x.masters, ()) for x in parts])
        roots = {name: square for part in parts for name, square in part.roots.items()}
        derivatives = {
            x: {key: row for part in parts for key, row in part.system.derivatives[x].items()}
            for x in parts[0].system.derivatives
        }
        return DifferentialEquations(given, found, point, roots, derivatives)
