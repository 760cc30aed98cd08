"""What the search for an ε-form finds, or why it finds none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq_mat

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.model import Family, Master
from ffi_cli.systems.model import DifferentialSystem

MasterRow = Mapping[str, Rational]  # a sum of masters, by their names


class NoEpsilonForm(Exception):
    """A block gets no ε-form. It is elliptic only if that is proved; else the search gave up."""

    def __init__(self, reason: str, is_elliptic: bool = False) -> None:
        super().__init__(reason, is_elliptic)
        self.reason, self.is_elliptic = reason, is_elliptic


@dataclass(frozen=True)
class Transformation:
    """New masters in ε-form: number j is sqrt(radicands[j]) times the sum rows[j] of old masters.

    New masters come in the order of their blocks, the simplest first. `system` holds the equations
    of the sums rows[j], without the roots, so it is rational.
    """

    rows: Sequence[MasterRow]
    radicands: Sequence[Rational]  # square-free polynomials, up to a constant factor
    system: DifferentialSystem[int]
    inverse: Mapping[str, Mapping[int, Rational]]  # each old master that is used, by those sums
    unsolved: Mapping[str, str]  # every other old master, with the reason


@dataclass(frozen=True, eq=False)
class CanonicalBasis:
    """Masters F with dF = ε Σ_k matrices[k] dlog(letters[k]) F, for one number of loops.

    Square roots are symbols, and take their values as the roots of a family file do. A master's
    terms may belong to several families.
    """

    families: Sequence[Family]
    variables: Sequence[str]
    old: Mapping[str, Master]  # the masters of IBP, by their names
    masters: Sequence[Master]  # the canonical ones, the simplest first
    roots: Mapping[str, Rational]  # symbol → its square, a polynomial or a number
    letters: Sequence[Rational]  # linear in each root; their dlogs are independent
    matrices: Sequence[fmpq_mat]
    inverse: Mapping[str, MasterRow]  # each solved old master in terms of the canonical ones
    unsolved: Mapping[str, str]  # every other old master, with the reason
    sums: Sequence[MasterRow] = ()  # the sums that were asked for, in terms of the old masters


@dataclass(frozen=True)
class CanonicalGroup:
    """Families with one number of loops, whose preferred masters are those of the basis."""

    families: Sequence[Family]
    basis: CanonicalBasis
