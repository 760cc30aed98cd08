"""U and F against textbook forms and determinants, and the scaleless sectors that they imply."""

from math import prod
from random import Random

import pytest
from flint import fmpq, fmpq_mat

from ffi_cli.algebra.rational import to_fmpq
from ffi_cli.family.model import positions, subsectors
from ffi_cli.family.scaleless import is_scaleless, nonzero_sectors
from ffi_cli.family.special import specialised
from ffi_cli.family.symanzik import symanzik
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import load_family


def spelt(polynomial):
    x = [parse_rational(name) for name in "abcx"]
    return sum(c * prod(v**n for v, n in zip(x, k, strict=False)) for k, c in polynomial.items())


@pytest.mark.parametrize(
    ("name", "u", "f"),
    [
        ("box", "a+b+c+x", "-s*a*c-t*b*x"),
        ("bubble_massive", "a+b", "-s*a*b+(a+b)*(a*m1sq+b*m2sq)"),
        ("sunrise_massive", "a*b+b*c+c*a", "-s*a*b*c+(a*b+b*c+c*a)*(a+b+c)*msq"),
    ],
)
def test_textbook_polynomials(name, u, f):
    family = load_family(name)
    found = symanzik(family, family.top_sectors[0])
    assert (spelt(found.u), spelt(found.f)) == (parse_rational(u), parse_rational(f))


@pytest.mark.parametrize("name", ["doublepentagon", "ggh_planar", "ladder3", "banana3"])
def test_polynomials_agree_with_completing_the_square(name):
    family, random = load_family(name), Random(name)
    point = {symbol: random.randint(2, 99) for symbol in family.symbols}
    x = [random.randint(1, 99) if i in family.lines else 0 for i in range(family.size)]

    def number(value):
        return to_fmpq(value.substitute(point).fraction())

    loops, size = family.loops, family.loops + family.legs
    form, constant = [[fmpq(0)] * size for _ in range(size)], 0
    for weight, propagator in zip(x, family.propagators, strict=True):
        constant += weight * number(propagator.constant)
        for (i, j), value in zip(family.products, propagator.products, strict=True):
            form[i][j] += weight * number(value) / 2
            form[j][i] += weight * number(value) / 2
    a, b = (
        fmpq_mat([row[part] for row in form[:loops]]) for part in (slice(loops), slice(loops, size))
    )
    rest = a.solve(b) * fmpq_mat([list(map(number, row)) for row in family.gram]) * b.transpose()
    expected = a.det(), a.det() * (sum(rest[i, i] for i in range(loops)) - constant)
    found = symanzik(family, family.top_sectors[0])
    assert expected == tuple(
        sum(number(c) * prod(map(pow, x, powers)) for powers, c in part.items())
        for part in (found.u, found.f)
    )


def test_a_denominator_in_the_kinematics_is_the_same_as_one_put_in_afterwards():
    family, values = load_family("sunrise_massive"), {"s": parse_rational("-(1-y)^2/y*msq")}
    general, special = (symanzik(each, 0b111) for each in (family, specialised(family, values)))
    assert special.u == general.u
    assert special.f == {powers: c.substitute(values) for powers, c in general.f.items()}


def test_a_massless_box_needs_two_opposite_lines():
    expected = {s for s in range(16) if s & 0b0101 == 0b0101 or s & 0b1010 == 0b1010}
    assert set(nonzero_sectors(load_family("box"))) == expected


def test_a_massless_tadpole_makes_a_product_scaleless():
    family = load_family("kite_massive")
    assert is_scaleless(family, 0b10011) and not is_scaleless(family, 0b00111)


def test_a_massive_vacuum_graph_only_needs_each_loop_confined():
    sectors = nonzero_sectors(load_family("tetrahedron3"))
    counts = [sum(len(positions(sector)) == lines for sector in sectors) for lines in range(7)]
    assert counts == [0, 0, 0, 16, 15, 6, 1]  # 16 spanning trees


@pytest.mark.parametrize("name", ["crossedbox", "ggh_planar", "propagator3_nonplanar"])
def test_inheriting_a_scale_from_subsectors_agrees_with_testing_each_sector(name):
    family = load_family(name)
    tested = {s for s in subsectors(family.top_sectors[0]) if not is_scaleless(family, s)}
    assert set(nonzero_sectors(family)) == tested
