"""Recognise one integral under different family names, routings and orders of indices.

An integral depends only on its indices and its polynomials U and F. Their values at a random
point, taken in a canonical order of the lines, are therefore the same in any notation.
"""

from collections.abc import Hashable
from fractions import Fraction
from math import prod

from flint import nmod, nmod_mat

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.canonical import integral_key
from ffi_cli.family.model import Family, Indices, as_line
from ffi_cli.family.symanzik import quadratic_form, u_and_f
from ffi_cli.modular.generic import generic_number
from ffi_cli.table.span import RootedPoint


def identity(family: Family, indices: Indices, generic: RootedPoint) -> tuple[Hashable, Rational]:
    """Return a key and a factor. Integrals with one key are equal once divided by their factors."""
    if (found := integral_key(family, indices)) is not None:
        return found[0], Rational.of(found[1])
    used = [(n, p) for n, p in zip(indices, family.propagators, strict=True) if n]
    lines = (as_line(propagator, family.loops, family.gram) for _, propagator in used)
    scales = [line.scale if line else Fraction(1) for line in lines]
    forms = [
        [generic.residue(value / scale) for value in (*p.products, p.constant)]
        for (_, p), scale in zip(used, scales, strict=True)
    ]
    factor = Rational.of(prod(scale**-n for (n, _), scale in zip(used, scales, strict=True)))
    return _fingerprint(family, [index for index, _ in used], forms, generic), factor


def _fingerprint(
    family: Family, indices: list[int], forms: list[list[int]], generic: RootedPoint
) -> Hashable:
    """Return a key for an integral with numerators, from values of U and F.

    A numerator is a derivative by its parameter, so U, F and the indices fix the integral. Each
    propagator in turn gets a new random parameter. The next one is that which makes (U, F) least,
    so the order in which the family lists them does not matter.
    """
    prime = generic.prime
    gram = [[nmod(generic.residue(value), prime) for value in row] for row in family.gram]
    matrix = nmod_mat(forms, prime)
    parameters = [generic_number("waiting", index, prime) for index in indices]
    waiting = set(range(len(indices)))
    steps: list[tuple[int, ...]] = []
    while waiting:
        fresh = generic_number("placed", len(steps), prime)
        trials = []
        for i in sorted(waiting):
            row = nmod_mat([[*parameters[:i], fresh, *parameters[i + 1 :]]], prime) * matrix
            *products, constant = row.entries()
            u, f = u_and_f(quadratic_form(family, products), constant, gram)
            # U vanishes if a loop momentum is in no propagator, and so does the integral.
            trials.append(((indices[i], int(u), int(f) if u else 0), i))
        step, chosen = min(trials)
        parameters[chosen] = fresh
        waiting.remove(chosen)
        steps.append(step)
    return family.loops, tuple(steps)
