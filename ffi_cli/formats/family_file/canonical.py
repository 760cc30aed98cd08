"""What `ffi canonical` prints: a family file, with the letters and what is unsolved as comments."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.canonical.model import CanonicalBasis, CanonicalGroup
from ffi_cli.family.model import Family
from ffi_cli.formats.family_file.writer import family_file


def canonical_text(groups: Sequence[CanonicalGroup]) -> str:
    documents = []
    for group in groups:
        for family in group.families:
            comments = list(_comments(group.basis)) if family is group.families[0] else []
            keys = spelt_definition(family)
            if "preferred_masters" in keys:
                keys["preferred_masters"] = [*map(_entry, keys["preferred_masters"])]
            documents.append(family_file(replace(family, definition=keys), comments))
    return "---\n".join(documents)


def _entry(master: dict[str, str] | list[int]) -> str | list[int]:
    """On a line of its own, a named master needs no braces or quotes."""
    return master if isinstance(master, list) else ": ".join(*master.items())


def spelt_definition(family: Family) -> dict[str, Any]:
    """Return the family's keys, with each root's square as a physicist writes it."""
    roots = {name: without_leading_minus(square) for name, square in family.roots.items()}
    return {key: roots if key == "roots" else value for key, value in family.definition.items()}


def without_leading_minus(value: Rational) -> str:
    """Spell a function, and give its sign to a difference if it has one.

    >>> s, m = Rational.symbol("s"), Rational.symbol("msq")
    >>> without_leading_minus(s * (s - 4 * m))
    's*(s-4*msq)'
    """
    text = str(value)
    for factor, power in reversed(value.factors()[1]) if text.startswith("-") else ():
        terms = [Rational(factor.context().term(-c, powers)) for powers, c in factor.terms()]
        plus = [str(term) for term in terms if term.factors()[0] > 0]
        if power == 1 and plus:
            flipped = "+".join(plus) + "".join(str(x) for x in terms if x.factors()[0] < 0)
            if value == -Rational(factor):
                return flipped
            return text[1:].replace(f"({Rational(factor)})", f"({flipped})", 1)
    return text


def _comments(basis: CanonicalBasis) -> Iterator[str]:
    count = len(basis.masters)
    if count:
        names = " to ".join(dict.fromkeys([basis.masters[0].name, basis.masters[-1].name]))
        yield f"Canonical masters: {count} of {len(basis.old)}, {names}."
    if basis.letters:
        yield "They obey dF = eps*sum_k A_k*dlog(letter_k)*F. --format json gives the matrices A_k."
        yield "Letters:"
        yield from (f"  {without_leading_minus(letter)}" for letter in basis.letters)
    elif count:
        yield "They are constants, so there are no letters."
    if basis.unsolved:
        yield "Unsolved, and left as plain masters:"
        yield from (f"  {name}: {reason}" for name, reason in basis.unsolved.items())
