"""Crossed families: the same kinematics, with the external momenta exchanged in the propagators."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.errors import InputError, shorten
from ffi_cli.family.definition import defined
from ffi_cli.family.model import Family, Propagator, line_propagator, line_shape
from ffi_cli.family.propagators import independent_rows, spell_propagator, spell_sum
from ffi_cli.formats.family_file.document import Node, from_data
from ffi_cli.formats.family_file.kinematics import Momenta, equations

_Vector = tuple[Rational, ...]


def crossed(family: Family, name: str, permutation: Mapping[str, str]) -> Family:
    """Replace momenta in the propagators, all at once, as in `{"p1": "p2", "p2": "p1"}`.

    An image may be any sum of external momenta. The result has no preferred masters.
    """
    return _crossed(family, name, from_data(permutation, f"{family.source}, crossing {name}", 1))[0]


def read_crossings(node: Node, family: Family) -> dict[str, dict[str, str]]:
    """Check the key `crossings`, and return it in canonical spelling."""
    found = {}
    for key, rules in node.pairs("crossings"):
        if key.name("the name of a crossing") == family.name:
            raise key.error("a crossing needs another name than its family")
        found[key.value] = _crossed(family, key.value, rules)[1]
    return found


def crossing_named(family: Family, name: str) -> Family | None:
    """Return the crossing that the family declares, or that a suffix such as `x123` describes."""
    if name in family.definition.get("crossings", {}):
        return crossed(family, name, family.definition["crossings"][name])
    if match := re.fullmatch(rf"{family.name}_?((?:x[1-9]{{2,9}})+)", name):
        return crossed(family, name, _cycles(family, name, match[1].split("x")[1:]))
    return None


def _cycles(family: Family, name: str, cycles: Sequence[str]) -> dict[str, str]:
    """`123` sends p1 to p2, p2 to p3 and p3 to p1, with a sign between in- and outgoing legs."""
    listed = list(_vectors(family))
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
            images[leg] = spell_sum([(flow[image] / flow[leg], image)])
    return images


def _vectors(family: Family) -> dict[str, _Vector]:
    """Return each listed external momentum in terms of the independent ones."""
    legs = family.external_momenta
    vectors = {a: tuple(ONE if a == b else ZERO for b in legs) for a in legs}
    vectors |= family.dependent_momenta
    return {name: vectors[name] for name in family.definition.get("external_momenta", vectors)}


def _crossed(family: Family, name: str, node: Node) -> tuple[Family, dict[str, str]]:
    vectors, legs = _vectors(family), family.external_momenta
    images = _images(family, vectors, node)
    matrix = [images[leg] for leg in legs]
    for leg, weights in family.dependent_momenta.items():
        if (needed := _apply(weights, matrix)) != images[leg]:
            raise node.error(
                f"the crossing does not respect momentum conservation, by which {leg} must become "
                + spell_sum(zip(needed, legs, strict=True))
            )
    if len(independent_rows(matrix)) < len(legs):
        raise node.error("the crossing is no permutation: its images depend on each other")
    changed = _changed_symbols(family, vectors, images)
    propagators = tuple(_propagator(p, family, matrix, changed, node) for p in family.propagators)
    result = replace(family, name=name, propagators=propagators, preferred_masters=(), roots={})
    lines = len(family.definition.get("propagators", propagators))
    spelled = {
        leg: spell_sum(zip(image, legs, strict=True))
        for leg, image in images.items()
        if image != vectors[leg]
    }
    return defined(result, list(vectors), lines), spelled


def _images(family: Family, vectors: dict[str, _Vector], node: Node) -> dict[str, _Vector]:
    momenta = Momenta((), list(vectors))
    images = dict(vectors)
    for left, right in equations(node, "a crossing"):
        if left.value not in vectors:
            raise left.error(f"'{shorten(left.value)}' is no external momentum of {family.name}")
        images[left.value] = _apply(momenta.vector(right), list(vectors.values()))
    return images


def _apply(weights: Sequence[Rational], vectors: Sequence[_Vector]) -> _Vector:
    return tuple(dot(weights, column) for column in zip(*vectors, strict=True))


def _changed_symbols(
    family: Family, vectors: dict[str, _Vector], images: dict[str, _Vector]
) -> set[str]:
    """Return the symbols whose meaning the crossing may change: not masses that it keeps."""

    def product(basis: dict[str, _Vector], a: str, b: str) -> Rational:
        return dot(basis[a], [dot(row, basis[b]) for row in family.gram])

    moved = [
        (a, b) for a in vectors for b in vectors if product(vectors, a, b) != product(images, a, b)
    ]
    changed = {name for pair in moved for name in product(vectors, *pair).symbols}
    if all(a != b for a, b in moved):
        masses = (product(vectors, a, a).symbols for a in vectors)
        changed -= {names[0] for names in masses if len(names) == 1}
    return changed


def _propagator(
    propagator: Propagator, family: Family, matrix: Sequence[_Vector], changed: set[str], node: Node
) -> Propagator:
    loops, gram = family.loops, family.gram
    try:
        line = line_shape(propagator, loops, gram)
    except ValueError:
        entry = dict(zip(family.products, propagator.products, strict=True))
        for i in range(loops):
            row = _apply([entry[i, loops + j] for j in range(family.legs)], matrix)
            entry |= {(i, loops + j): weight for j, weight in enumerate(row)}
        result = replace(propagator, products=tuple(entry.values()))
        kept = [*propagator.products, propagator.constant]
    else:
        result = line_propagator(replace(line, shift=_apply(line.shift, matrix)), "", gram)
        kept = [*line.shift, line.mass_squared]
    if unclear := changed.intersection(name for value in kept for name in value.symbols):
        raise node.error(
            f"the crossing is ambiguous: it changes the invariant {min(unclear)}, which the "
            f"propagator {shorten(propagator.text)} holds. Give the crossed family its own file"
        )
    text = spell_propagator(result, family.loop_momenta, family.external_momenta, gram)
    return replace(result, text=text)
