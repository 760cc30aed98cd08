"""Recognise one integral under different family names, routings and orders of indices.

An integral depends only on its indices and its polynomials U and F. Their values at a random
point, taken in a canonical order of the lines, are therefore the same in any notation.
"""

from collections.abc import Hashable
from fractions import Fraction
from math import prod

from flint import nmod_mat

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.canonical import integral_key
from ffi_cli.family.model import Family, Indices, Propagator, as_line
from ffi_cli.table.span import RootedPoint, random_number


def identity(family: Family, indices: Indices, generic: RootedPoint) -> tuple[Hashable, Rational]:
    """Return a key and a factor. Integrals with one key are equal once divided by their factors."""
    if (found := integral_key(family, indices)) is not None:
        return found[0], Rational.of(found[1])
    used = [(n, p) for n, p in zip(indices, family.propagators, strict=True) if n]
    scales = [_scale(propagator, family) for _, propagator in used]
    forms = [
        [generic.residue(value / scale) for value in (*p.products, p.constant)]
        for (_, p), scale in zip(used, scales, strict=True)
    ]
    factor = Rational.of(prod(scale**-n for (n, _), scale in zip(used, scales, strict=True)))
    return _fingerprint(family, [index for index, _ in used], forms, generic), factor


def _scale(propagator: Propagator, family: Family) -> Fraction:
    line = as_line(propagator, family.loops, family.gram)
    return line.scale if line else Fraction(1)


def _fingerprint(
    family: Family, indices: list[int], forms: list[list[int]], generic: RootedPoint
) -> Hashable:
    """Evaluate U and F, with parameters for the numerators too, in an order of their own.

    A numerator is a derivative by its parameter, so U, F and the indices fix the integral. Each
    propagator in turn gets a random parameter of its own: next is the one that makes (U, F) least.
    """
    prime = generic.prime
    gram = [generic.residue(value) for row in family.gram for value in row]
    products = nmod_mat(family.legs, family.legs, gram, prime)
    matrix = nmod_mat(forms, prime)
    parameters = [random_number("waiting", index) for index in indices]
    waiting = set(range(len(indices)))
    steps: list[tuple[int, ...]] = []
    while waiting:
        fresh = random_number("placed", len(steps))
        trials = []
        for i in sorted(waiting):
            row = nmod_mat([[*parameters[:i], fresh, *parameters[i + 1 :]]], prime) * matrix
            trials.append(((indices[i], *_symanzik_values(family, row, products)), i))
        step, chosen = min(trials)
        parameters[chosen] = fresh
        waiting.remove(chosen)
        steps.append(step)
    return family.loops, tuple(steps)


def _symanzik_values(family: Family, total: nmod_mat, gram: nmod_mat) -> tuple[int, int]:
    """For Σ x_i D_i = (l·A·l)/2 + l·B·p + J, return det A and F/U."""
    loops, prime = family.loops, total.modulus()
    square, mixed = nmod_mat(loops, loops, prime), nmod_mat(loops, family.legs, prime)
    *entries, constant = total.entries()
    for (i, j), value in zip(family.products, entries, strict=True):
        if j >= loops:
            mixed[i, j - loops] = value
        else:
            square[i, j] = square[j, i] = value * (2 if i == j else 1)
    if not int(square.det()):  # a loop momentum in no propagator: the integral vanishes
        return 0, 0
    shifted = square.solve(mixed * gram * mixed.transpose())
    return int(square.det()), int(sum((shifted[i, i] for i in range(loops)), -2 * constant))
