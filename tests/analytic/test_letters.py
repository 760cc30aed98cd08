"""Letters, roots and matrices, from equations that are made of known letters."""

import random
from fractions import Fraction

import pytest
from flint import fmpq_mat

from ffi_cli import load_family
from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational
from ffi_cli.analytic.canonical.basis import with_letters
from ffi_cli.analytic.canonical.letters.alphabet import HIGHER_ROOTS, NO_DLOG, NO_LETTER
from ffi_cli.analytic.canonical.letters.radicands import IRRATIONAL
from ffi_cli.analytic.canonical.letters.root_symbols import RootSymbols
from ffi_cli.analytic.canonical.model import Transformation
from ffi_cli.family.model import Master
from ffi_cli.family.roots import linear_in_roots, total_derivative
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.systems.model import DifferentialSystem

FAMILY = load_family("box")
E = Rational.symbol(EPS)


def transformation(radicands, forms):
    """Return masters sqrt(R_i)·g_i, for which forms[i, j] is the term ε·form·g_j in dg_i."""
    radicands = [parse_rational(text) for text in radicands]
    variables = sorted({x for form in forms.values() for x in form})
    derivatives = {x: {i: {} for i in range(len(radicands))} for x in variables}
    for x, rows in derivatives.items():
        for i, row in rows.items():
            for j in rows:
                value = forms.get((i, j), {}).get(x, ZERO)
                value = E * (parse_rational(value) if isinstance(value, str) else value)
                value -= radicands[i].derivative(x) / (2 * radicands[i]) if i == j else 0
                row.update({j: value} if value else {})
    size = len(radicands)
    old = [Master.of(FAMILY.integral((1, 1, 1, i + 1))) for i in range(size)]
    is_coupled = any(j > i for i, j in forms)
    blocks = [[*range(size)]] if is_coupled else [[i] for i in range(size)]
    rows = [{master.name: ONE} for master in old]
    inverse = {master.name: {i: ONE} for i, master in enumerate(old)}
    found = Transformation(rows, radicands, DifferentialSystem(blocks, derivatives), inverse, {})
    return found, {master.name: master for master in reversed(old)}


def basis_of(radicands, forms):
    """Find the letters, and compare the equations with those that were given, exactly."""
    found, old = transformation(radicands, forms)
    basis = with_letters(found, [FAMILY], old, set())
    place = {master.integral: i for i, master in enumerate(reversed(old.values()))}
    rows = [{place[x]: weight for x, weight in master.terms} for master in basis.masters]
    for x, given in found.system.derivatives.items():
        dlogs = [total_derivative(letter, x, basis.roots) / letter for letter in basis.letters]
        dlogs = [linear_in_roots(dlog, basis.roots) for dlog in dlogs]
        for i, row in enumerate(rows):
            for k in given:
                rest = total_derivative(row.get(k, ZERO), x, basis.roots)
                rest += sum((weight * given[j].get(k, ZERO) for j, weight in row.items()), ZERO)
                for dlog, matrix in zip(dlogs, basis.matrices, strict=True):
                    for j, other in enumerate(rows):
                        rest -= E * dlog * Rational.of(matrix[i, j]) * other.get(k, ZERO)
                assert not linear_in_roots(rest, basis.roots)
    return basis


def odd_form(even, square, variables):
    """Return the dlog of (even - r)/(even + r), divided by r."""
    r, roots = Rational.symbol("r"), {"r": parse_rational(square)}
    letter = (parse_rational(even) - r) / (parse_rational(even) + r)
    dlogs = {x: total_derivative(letter, x, roots) / (letter * r) for x in variables}
    return {x: linear_in_roots(value, roots) for x, value in dlogs.items()}


def squares(basis):
    return {str(square) for square in basis.roots.values()}


def test_even_letters_are_the_irreducible_factors():
    basis = basis_of(["1", "1"], {(0, 0): {"x": "2*x/(x^2-1)"}, (1, 0): {"x": "2*x/(1+x^2)+3/x"}})
    assert {str(letter) for letter in basis.letters} == {"x", "x-1", "x+1", "x^2+1"}
    assert not basis.roots and not basis.unsolved


@pytest.mark.parametrize(
    ("radicand", "form", "expected"),
    [
        ("1", "1/(1-x+x^2)", {"-3"}),
        ("1", "1/(x^2-2)", {"2"}),
        ("x*(4-x)", "1/(x*(x-4))", {"x*(x-4)"}),
        ("x*(x-4)", "1/(x*(x-4)*(x-1))", {"-3*x*(x-4)"}),
        ("x", "1/(x*(x+1))", {"-x"}),
        ("x^3+1", "1/(x*(x^3+1))", {"(x+1)*(x^2-x+1)"}),  # a point of order 3 on an elliptic curve
        (  # one of order 7, from a one-loop box
            "(x-1)*(x^3+7*x^2+16*x+8)",
            "(7*x+10)/((x-1)*(x^3+7*x^2+16*x+8))",
            {"(x-1)*(x^3+7*x^2+16*x+8)"},
        ),
    ],
)
def test_the_constant_under_a_root_makes_the_residues_rational(radicand, form, expected):
    basis = basis_of(["1", radicand], {(1, 0): {"x": form}})
    assert squares(basis) == expected
    assert len(basis.letters) == 1 and not basis.unsolved


def test_a_root_that_differs_by_a_constant_is_a_product_of_symbols():
    forms = {(1, 0): {"x": "1/(x*(x-4))"}, (2, 0): {"x": "1/(x*(x-4)*(x-1))"}}
    basis = basis_of(["1", "x*(x-4)", "x*(x-4)"], forms)
    assert squares(basis) == {"x*(x-4)", "-3"}


def test_masters_that_need_different_constants_are_parted():
    """The last master is f + g, where only g needs sqrt(-3)."""
    forms = {(1, 0): {"x": "1/(1-x+x^2)"}, (2, 0): {"x": "1/x+5/(1-x+x^2)"}}
    basis = basis_of(["1"] * 3, forms)
    assert squares(basis) == {"-3"} and not basis.unsolved


def test_a_block_whose_masters_need_different_constants_is_parted():
    odd, even = parse_rational("1/(1+x^2)"), parse_rational("1/x")
    change = fmpq_mat([[1, 2], [3, 5]])
    first, second = (
        change * fmpq_mat(x) * change.inv() for x in ([[0, 1], [1, 0]], [[1, 0], [0, 2]])
    )
    forms = {
        (i, j): {"x": odd * Rational.of(first[i, j]) + even * Rational.of(second[i, j])}
        for i in range(2)
        for j in range(2)
    }
    basis = basis_of(["1", "1"], forms)
    assert squares(basis) == {"-1"} and not basis.unsolved


@pytest.mark.parametrize(
    ("radicand", "form", "reason"),
    [
        ("1", "1/x^2", NO_DLOG),
        ("1", "1", NO_DLOG),
        ("1", "1/(x^3-2)", HIGHER_ROOTS),
        ("x^3-x", "1/(x^3-x)", NO_LETTER),  # It has no poles at all.
        ("x^3+17", "1/((x-2)*(x^3+17))", NO_LETTER),  # The point (2, 5) has infinite order.
    ],
)
def test_a_master_without_letters_is_unsolved_with_all_above_it(radicand, form, reason):
    forms = {(1, 0): {"x": form}, (2, 1): {"x": "1/x"}, (3, 0): {"x": "1/(x-7)"}}
    basis = basis_of(["1", radicand, radicand, "1"], forms)
    assert basis.unsolved == {"box(1,1,1,2)": reason, "box(1,1,1,3)": "it depends on box(1,1,1,2)"}
    assert list(basis.inverse) == ["box(1,1,1,1)", "box(1,1,1,4)"]
    assert [str(letter) for letter in basis.letters] == ["x-7"]


def test_irrational_exponents_are_unsolved():
    basis = basis_of(["1", "1"], {(0, 0): {"x": "1/x"}, (1, 1): {"x": "1/(x^2-2)"}})
    assert basis.unsolved == {"box(1,1,1,2)": IRRATIONAL}


def test_a_form_without_a_letter_does_not_spoil_earlier_ones():
    good = odd_form("x^2", "x^4+x+1", "x")
    forms = {(1, 0): good, (2, 0): {"x": good["x"] + parse_rational("1/(x^4+x+1)")}}
    basis = basis_of(["1", "x^4+x+1", "x^4+x+1"], forms)
    assert basis.unsolved == {"box(1,1,1,3)": NO_LETTER}


@pytest.mark.parametrize("seed", range(3))
def test_sums_of_odd_letters_in_three_variables_are_taken_apart(seed):
    rng, square = random.Random(seed), "a^2+b^2+c^2-2*a*b-2*b*c-2*a*c"
    evens = ["a+b-c", "a-b+c", f"a-b+{rng.choice([3, 5])}*c"]
    known = [odd_form(even, square, "abc") for even in evens]
    forms = {}
    for i in range(1, 5):
        weights = [Fraction(rng.randint(-9, 9), rng.randint(1, 4)) for _ in known]
        forms[i, 0] = {
            x: sum((form[x] * weight for form, weight in zip(known, weights, strict=True)), ZERO)
            for x in "abc"
        }
    basis = basis_of(["1", *[square] * 4], forms)
    assert not basis.unsolved
    assert [letter.num.total_degree() for letter in basis.letters] == [1, 1, 1]


def test_roots_are_independent_and_avoid_taken_names():
    given = [parse_rational(text) for text in ("s*t", "t*u", "-4*s*u", "12", "-3", "9")]
    roots = RootSymbols(given, {"r1"})
    assert len(roots.squares) == 4 and "r1" not in roots.squares
    for square in given:
        assert linear_in_roots(roots.root_of(square) ** 2, roots.squares) == square
