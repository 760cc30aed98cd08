"""The families that auxiliary mass flow derives from a family whose kinematics are numbers."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ffi_cli.algebra.linear import dot
from ffi_cli.algebra.rational import ONE, ZERO, Rational, Scalar
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.family.loops import extend_basis, loop_vectors
from ffi_cli.family.model import (
    Family,
    Indices,
    Line,
    Propagator,
    Sector,
    line_propagator,
    positions,
    scalar_products,
)
from ffi_cli.family.routing import rerouted
from ffi_cli.family.special import specialised
from ffi_cli.numerics.matrices import VARIABLE

_X = Rational.symbol(VARIABLE)


def unnamed_family(
    loops: int,
    gram: Sequence[Sequence[Rational]],
    propagators: Iterable[Propagator],
    sectors: Iterable[Sector],
) -> Family:
    """Return a family that only the program sees. Its top sectors are the largest of `sectors`."""
    found = set(sectors)
    tops = sorted(s for s in found if not any(s != other and s & ~other == 0 for other in found))
    return Family(
        "auxiliary",
        tuple(f"k{i + 1}" for i in range(loops)),
        tuple(f"p{i + 1}" for i in range(len(gram))),
        tuple(map(tuple, gram)),
        tuple(propagators),
        tuple(tops),
    )


def within(family: Family, sectors: Iterable[Sector]) -> Family:
    return unnamed_family(family.loops, family.gram, family.propagators, sectors)


def with_values(family: Family, values: Mapping[str, Scalar]) -> Family:
    """Put in values for some symbols."""
    special = specialised(replace(family, preferred_masters=(), roots={}), values)
    return within(special, family.top_sectors)


def with_auxiliary_mass(family: Family, lines: Sector) -> Family:
    """Add x to the squared mass of these lines."""
    propagators = list(family.propagators)
    for i in positions(lines):
        constant = propagators[i].constant - _X * family.lines[i].scale
        propagators[i] = replace(propagators[i], constant=constant)
    return replace(family, propagators=tuple(propagators))


def with_quadratic_lines(family: Family) -> Family:
    """Turn each linear line c·(2k·r - w) into k² + (2k·r - w)/x, as in arXiv:2201.11636.

    Times c·x, the new line tends to the old one.
    """
    propagators = list(family.propagators)
    for i, line in family.lines.items():
        if line.linear:
            shift = tuple(weight / _X for weight in line.shift)
            mass_squared = dot(shift, [dot(row, shift) for row in family.gram])
            new = Line(False, Fraction(1), line.loop, shift, mass_squared + line.mass_squared / _X)
            propagators[i] = line_propagator(new, "", family.gram)
    return replace(family, propagators=tuple(propagators))


def single_massive_line(family: Family) -> int | None:
    """Return the one propagator of a vacuum family that has a mass, if it is the line k² - 1."""
    massive = [i for i, propagator in enumerate(family.propagators) if propagator.constant]
    if family.legs or len(massive) != 1 or massive[0] not in family.lines:
        return None
    line = family.lines[massive[0]]
    return massive[0] if line.scale == 1 and line.mass_squared == ONE else None


def cut_open(family: Family, line: int, sectors: Collection[Sector]) -> Family:
    """Cut a vacuum graph at its one massive line, whose momentum becomes external, with p² = -1."""
    vectors = loop_vectors(family, sum(1 << i for i in family.lines))
    first, *others = extend_basis([family.lines[line].loop], vectors)
    moved, loops = rerouted(family, [*others, first]), family.loops - 1
    assert moved.products[:-1] == scalar_products(loops, 1)
    propagators = [
        Propagator("", each.products[:-1], ZERO - each.products[-1])
        for i, each in enumerate(moved.propagators)
        if i != line
    ]
    below = (1 << line) - 1
    remaining = (sector & below | sector >> 1 & ~below for sector in sectors)
    return unnamed_family(loops, [[-ONE]], propagators, remaining)


def closing_factor(loops: int, line: int, indices: Indices) -> GammaForm:
    """Return a vacuum integral over the propagator integral that `cut_open` leaves of it.

    That propagator is (-k²)^-b times its value at k² = -1, which leaves a one-loop tadpole.
    """
    a, inner = indices[line], loops - 1
    b = Linear.of(sum(indices) - a - 2 * inner, inner)
    factors = [
        (Linear.of(2 - b.constant, -1 - b.slope), 1),
        (Linear.of(a + b.constant - 2, b.slope + 1), 1),
        (Linear.of(a, 0), -1),
        (Linear.of(2, -1), -1),
    ]
    form = GammaForm(Fraction(-1) ** a)
    for argument, count in factors:
        form *= GammaForm(gammas={argument: count})
    return form
