"""Crossed families: the same kinematics, with the external momenta exchanged in the propagators.

The box with p1 and p2 exchanged is a function of the same s and t, so an amplitude can hold both.
A crossed family is built from the propagators' values, and has no file of its own.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from ffi_cli.algebra.linear import bilinear
from ffi_cli.algebra.rational import ONE, ZERO, symbols_of
from ffi_cli.errors import InputError, located, shorten
from ffi_cli.family.definition import defined_like
from ffi_cli.family.derivation import derived, in_new_legs, sum_of_momenta
from ffi_cli.family.model import Family, LegImages, Momentum, Propagator, as_line, line_propagator
from ffi_cli.family.propagators import independent_rows, spell_propagator, spell_sum


def crossed(family: Family, name: str, moved: LegImages) -> Family:
    """Replace momenta in the propagators, all at once. The result has no preferred masters.

    Raise InputError, without the file's name, if this is no crossing of the family.
    """
    vectors, legs = listed_momenta(family), family.external_momenta
    images = {**vectors, **moved}
    matrix = [images[leg] for leg in legs]
    for leg, weights in family.dependent_momenta.items():
        if (needed := sum_of_momenta(weights, matrix)) != images[leg]:
            raise InputError(
                f"the crossing does not respect momentum conservation, by which {leg} must become "
                + spell_sum(zip(needed, legs, strict=True))
            )
    if len(independent_rows(matrix)) < len(legs):
        raise InputError("the crossing is no permutation: its images depend on each other")
    changed = _changed_symbols(family, vectors, images)
    new = {i: _propagator(p, family, matrix, changed) for i, p in enumerate(family.propagators)}
    return defined_like(derived(family, new, name=name), family)


def crossing_named(family: Family, name: str) -> Family | None:
    """Return the crossing that the family declares, or that a suffix such as `x123` describes."""
    if name in family.crossings:
        return crossed(family, name, family.crossings[name])
    if not (match := re.fullmatch(rf"{family.name}_?((?:x[1-9]{{2,9}})+)", name)):
        return None
    images = _cycles(family, name, match[1].split("x")[1:])
    with located(f"{family.source}, crossing {name}"):
        return crossed(family, name, images)


def _cycles(family: Family, name: str, cycles: Sequence[str]) -> LegImages:
    """`123` sends p1 to p2, p2 to p3 and p3 to p1, with a sign between in- and outgoing legs."""
    vectors = listed_momenta(family)
    listed = list(vectors)
    digits = "".join(cycles)
    if len(set(digits)) < len(digits) or int(max(digits)) > len(listed):
        raise InputError(
            f"the crossing {name} must name each leg at most once, and {family.name} lists "
            f"{len(listed)} external momenta"
        )
    flow = dict.fromkeys(listed, ONE)
    if len(family.dependent_momenta) == 1:
        (weights,) = family.dependent_momenta.values()
        flow |= {leg: -w for leg, w in zip(family.external_momenta, weights, strict=True) if w}
    images = {}
    for cycle in cycles:
        legs = [listed[int(digit) - 1] for digit in cycle]
        for leg, image in zip(legs, legs[1:] + legs[:1], strict=True):
            images[leg] = tuple(flow[image] / flow[leg] * weight for weight in vectors[image])
    return images


def listed_momenta(family: Family) -> dict[str, Momentum]:
    """Return each listed external momentum in terms of the independent ones."""
    legs = family.external_momenta
    vectors = {a: tuple(ONE if a == b else ZERO for b in legs) for a in legs}
    vectors |= family.dependent_momenta
    return {name: vectors[name] for name in family.definition.get("external_momenta", vectors)}


def _changed_symbols(
    family: Family, vectors: dict[str, Momentum], images: dict[str, Momentum]
) -> set[str]:
    """Return the symbols in the scalar products that the crossing changes.

    A leg's mass does not count if the crossing keeps the masses of all legs.
    """
    before, after = (
        {(a, b): bilinear(basis[a], family.gram, basis[b]) for a in vectors for b in vectors}
        for basis in (vectors, images)
    )
    moved = [pair for pair in before if before[pair] != after[pair]]
    changed = symbols_of(before[pair] for pair in moved)
    if all(a != b for a, b in moved):
        masses = (before[a, a].symbols for a in vectors)
        changed -= {names[0] for names in masses if len(names) == 1}
    return changed


def _propagator(
    propagator: Propagator, family: Family, matrix: Sequence[Momentum], changed: set[str]
) -> Propagator:
    """Cross one propagator, unless it holds a symbol whose meaning the crossing changes."""
    gram = family.gram
    if (line := as_line(propagator, family.loops, gram)) is None:
        result = in_new_legs(family, propagator, matrix)
        kept = [*propagator.products, propagator.constant]
    else:
        result = line_propagator(replace(line, shift=sum_of_momenta(line.shift, matrix)), "", gram)
        kept = [*line.shift, line.mass_squared]
    if unclear := changed & symbols_of(kept):
        raise InputError(
            f"the crossing is ambiguous: it changes the invariant {min(unclear)}, which the "
            f"propagator {shorten(propagator.text)} holds. Give the crossed family its own file"
        )
    text = spell_propagator(result, family.loop_momenta, family.external_momenta, gram)
    return replace(result, text=text)
