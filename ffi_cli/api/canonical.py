"""Canonical bases: `canonical`, and the families that it returns."""

from functools import cached_property
from typing import TYPE_CHECKING

from ffi_cli.api.results import Keywords, Result, face
from ffi_cli.family.model import Family
from ffi_cli.workflows.canonical import canonical as canonical_workflow
from ffi_cli.workflows.running import Answer

if TYPE_CHECKING:
    from sympy import Expr, Matrix


class CanonicalFamilies(Result, list[Family]):
    """A list of families with canonical masters, which every function takes in place of a family.

    The vector F of the `masters` obeys dF = ε Σ_k matrices[k] dlog(letters[k]) F. A root is a
    symbol, whose square is in `roots`. `unsolved` gives the reason for each master that is left.
    """

    def __init__(self, answer: Answer) -> None:
        Result.__init__(self, answer)
        self.extend(family for group in answer.parts[0] for family in group.families)
        self._bases = bases = [group.basis for group in answer.parts[0]]
        self.masters: list[str] = [master.name for basis in bases for master in basis.masters]
        self.unsolved: dict[str, str] = {x: y for each in bases for x, y in each.unsolved.items()}
        self._letters = list(dict.fromkeys(letter for each in bases for letter in each.letters))

    @cached_property
    def letters(self) -> list["Expr"]:
        from ffi_cli.formats.sympy_values import rational_expression

        return [rational_expression(letter) for letter in self._letters]

    @cached_property
    def roots(self) -> dict[str, "Expr"]:
        from ffi_cli.formats.sympy_values import rational_expression

        return {x: rational_expression(y) for each in self._bases for x, y in each.roots.items()}

    @cached_property
    def matrices(self) -> list["Matrix"]:
        import sympy

        found = {letter: sympy.zeros(len(self.masters)) for letter in self._letters}
        for basis in self._bases:
            places = [self.masters.index(master.name) for master in basis.masters]
            for letter, matrix in zip(basis.letters, basis.matrices, strict=True):
                for i, row in zip(places, matrix.tolist(), strict=True):
                    for j, value in zip(places, row, strict=True):
                        found[letter][i, j] = sympy.Rational(int(value.p), int(value.q))
        return list(found.values())

    def __repr__(self) -> str:
        return self.export().rstrip("\n")


@face(canonical_workflow)
def canonical(answer: Answer, _: Keywords) -> CanonicalFamilies:
    """Find masters whose differential equations are in ε-form, as `ffi canonical` does.

    >>> found = canonical("triangle_massive")
    >>> found.masters, found.unsolved, found.roots
    (['f1', 'f2', 'f3'], {}, {'r1': -s*(4*msq - s)})
    """
    return CanonicalFamilies(answer)
