"""The ε-form of one block: hidden forms are found again, and a block without one is named."""

from fractions import Fraction
from random import Random

import pytest
from flint import fmpq, fmpq_poly
from scrambling import (
    assert_epsilon_form,
    dlog,
    eps,
    random_form,
    rational_form,
    scrambled,
    transformed,
    x,
    y,
    z,
)

from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.analytic.canonical import diagonal
from ffi_cli.analytic.canonical.block import sample, sections
from ffi_cli.analytic.canonical.block.local import local_basis
from ffi_cli.analytic.canonical.diagonal import diagonal_form
from ffi_cli.analytic.canonical.model import NoEpsilonForm
from ffi_cli.runtime import Runtime
from ffi_cli.systems.masters import master_systems


def checked(block):
    form = diagonal_form(block)
    assert_epsilon_form(block, form)
    return form


def failure(block):
    with pytest.raises(NoEpsilonForm) as caught:
        diagonal_form(block)
    return caught.value


def roots_of(radicands):
    """Name the radicands without their constant factors."""
    return sorted(str(each / each.factors()[0]) for each in radicands)


def blocks_of(name):
    system = master_systems([load_family(name)], [], {}, Runtime(jobs=1))[0].system.triangular()
    return [{v: system.diagonal_block(b, v) for v in system.derivatives} for b in system.blocks]


def hypergeometric(a, b, c):
    """Return Gauss's equation, for the function and its derivative."""
    return {"x": [[ZERO, ONE], [a * b / (x * (1 - x)), ((a + b + 1) * x - c) / (x * (1 - x))]]}


def half(count):
    return Rational.of(Fraction(count, 2))


@pytest.mark.parametrize("seed", range(24))
def test_a_scrambled_form_is_found_again_with_its_roots(seed):
    random = Random(seed)
    names = random.choice(["x", "x", "xy", "xyz"])
    size = random.randint(1, 4 if names == "x" else 3)
    roots = random.randint(0, min(2, size - 1))
    block = scrambled(random, random_form(random, size, names, roots), 6 if names == "x" else 3)
    radicands = checked(block).radicands
    assert len(set(radicands)) == roots + 1
    assert radicands.count(ONE) == len(range(0, size, roots + 1))


@pytest.mark.slow
@pytest.mark.parametrize(("size", "names", "roots"), [(7, "x", 0), (7, "x", 2), (5, "xy", 1)])
def test_a_large_scrambled_form_is_found_again(size, names, roots):
    random = Random(size + roots)
    checked(scrambled(random, random_form(random, size, names, roots), 12 // len(names)))


PATTERNS = {
    "nilpotent": lambda i, j: i > j,
    "triangular": lambda i, j: i >= j,
    "split": lambda i, j: i == j,
    "partly split": lambda i, j: (i < 2) == (j < 2),
}


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("seed", range(3))
def test_a_block_that_is_reducible_in_another_basis(pattern, seed):
    random, places, allows = Random(seed), range(3), PATTERNS[pattern]
    residues = [
        (p, [[random.randint(-2, 2) * allows(i, j) for j in places] for i in places])
        for p in (x, x + 1, x - 4)
    ]
    checked(scrambled(random, rational_form(x, "x", residues), 6))


def test_two_copies_of_one_block():
    first, second = [[1, 2], [0, -1]], [[0, 0], [3, 1]]
    residues = [
        (p, [[m[i % 2][j % 2] * (i // 2 == j // 2) for j in range(4)] for i in range(4)])
        for p, m in ((x, first), (x + 1, second))
    ]
    checked(scrambled(Random(1), rational_form(x, "x", residues), 8))


def test_several_shifts_at_a_pole_of_high_degree_that_moves_with_eps():
    moving = eps * x**3 + x + 3
    powers = [[moving**3, ZERO, ZERO], [ONE, 1 / moving**2, ZERO], [x, ONE, moving / x**5]]
    checked(transformed(random_form(Random(0), 3, "x"), powers))


def test_exponents_with_large_slopes():
    residues = [(x, [[300, 1], [0, -70]]), (x + 1, [[0, 0], [5, 45]])]
    checked(scrambled(Random(0), rational_form(x, "x", residues), 4))


@pytest.mark.parametrize("names", ["x", "xy"])
def test_residues_that_need_the_root_of_a_number(names):
    # The form du/(u² + u + 1) is a dlog over sqrt(-3).
    u = x if names == "x" else x / y
    odd = [(0, 1, 1 / (u * u + u + 1)), (1, 0, 2 / (u * u + u + 1))]
    form = rational_form(u, names, [(u, [[1, 0], [0, -1]])], odd=odd)
    assert checked(scrambled(Random(2), form, 3)).radicands == [1, 1]


@pytest.mark.parametrize("names", ["xy", "xyz"])
@pytest.mark.parametrize("by_lines", [False, True])
def test_one_line_or_many_give_the_form(monkeypatch, names, by_lines):
    if by_lines:
        monkeypatch.setattr(sample, "continued_form", lambda *arguments: None)
    else:
        monkeypatch.setattr(sample, "MOST_LINES", 0)
    random = Random(3)
    checked(scrambled(random, random_form(random, 2, names, 1), 3))


def test_long_fractions_in_a_residue():
    # FLINT's minimal polynomial of this residue is wrong.
    long, one, t = (
        fmpq(94525615592902080, 11303405623965332238823),
        fmpq_poly([1]),
        fmpq_poly([0, 1]),
    )
    basis = local_basis([[-one, 0 * one], [-long * one, 0 * one]], t, t, fmpq(1, 101))
    assert basis.slopes == {"x"}


def test_one_master_has_the_inverse_of_its_factor_as_its_row():
    powers = [
        (x, 2 - eps),
        (x * y - 4 * z, half(-3) + 2 * eps),
        (eps * x + y, -2),
        (z + 1, half(1)),
    ]
    form = checked({v: [[sum(dlog(p, v) * power for p, power in powers)]] for v in "xyz"})
    assert roots_of(form.radicands) == roots_of([(x * y - 4 * z) * (z + 1)])
    expected = (x * y - 4 * z) * (eps * x + y) ** 2 / (x**2 * (z + 1))
    assert form.rows[0][0] in (expected, -expected)


def test_one_master_with_an_irrational_residue():
    assert checked({"x": [[eps / (x * x + 1) + 1 / x]]}).rows == [[1 / x]]


def test_variables_on_which_nothing_depends():
    nothing = [[ZERO, ZERO], [ZERO, ZERO]]
    assert checked({"x": nothing}).rows == [[1, 0], [0, 1]]
    assert checked(hypergeometric(eps, 2 * eps, 1 - eps) | {"y": nothing}).matrices["y"] == nothing


def test_gauss_equation_with_half_integers_needs_a_root():
    form = checked(hypergeometric(half(1) + eps, 2 - eps, half(3) + 3 * eps))
    assert roots_of(form.radicands) == ["1", "x"]


@pytest.mark.parametrize("name", ["doublebox", "ggh_planar", "box_massive", "kite_massive"])
def test_real_blocks_get_forms_with_small_numbers(name):
    for block in blocks_of(name):
        for matrix in checked(block).matrices.values():
            numbers = [c for row in matrix for each in row for c in each.num.coeffs()]
            assert all(abs(c.p) * c.q < 200 for c in numbers)


@pytest.mark.parametrize("name", ["sunrise_massive", "banana3"])
def test_the_sunrise_and_the_banana_are_elliptic(name):
    assert failure(blocks_of(name)[-1]).is_elliptic


@pytest.mark.parametrize("seed", range(3))
def test_the_complete_elliptic_integral_is_elliptic_in_any_basis(seed):
    block = hypergeometric(half(1) + eps, half(1) - 2 * eps, 1 + eps)
    assert failure(scrambled(Random(seed), block, 2 * seed)).is_elliptic


@pytest.mark.parametrize("seed", range(3))
def test_nested_roots_are_not_called_elliptic(seed):
    # The solutions are (x + 2 ± w)^(1/2 + ε) with w² = x² + 1, in rational combinations.
    power, square = (half(1) + eps) / (4 * x + 3), x * x + 1
    odd = power * (2 * x - 1)
    block = {"x": [[2 * power, odd / square], [odd, 2 * power + x / square]]}
    found = failure(scrambled(Random(seed), block, 3 * seed))
    assert "nested roots" in found.reason
    assert not found.is_elliptic


@pytest.mark.parametrize("seed", range(6))
def test_the_proof_of_an_elliptic_block_fails_where_there_is_a_form(monkeypatch, seed):
    monkeypatch.setattr(sections.LineProblem, "columns", lambda problem: None)
    random = Random(seed)
    assert not failure(scrambled(random, random_form(random, 3, "x", seed % 3), 6)).is_elliptic


def test_simple_poles_and_vanishing_exponents_are_not_enough():
    # At ε = 0 the residues are nilpotent, but they do not commute.
    up, down = 1 / x - 1 / (x - 1), 1 / (x + 1) - 1 / (x - 3)
    assert failure({"x": [[eps / x, up], [down, ZERO]]}).is_elliptic


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (hypergeometric(eps + Fraction(1, 3), eps, 1 - eps), "not all half-integers"),
        ({"x": [[(eps + Fraction(1, 3)) / x]]}, "not all half-integers"),
        ({"x": [[eps**2 / x]]}, "not all half-integers"),
        ({"x": [[ZERO, 1 / x], [2 / x, eps / x]]}, "not all half-integers"),
        ({"x": [[eps / (x - eps)]]}, "moves with ε"),
        ({"x": [[1 / (eps * x)]]}, "not linear in ε"),
        ({"x": [[eps / x**2]]}, "does not grow like a power"),
        ({"x": [[ZERO, ONE], [x * eps, ZERO]]}, "does not grow like a power"),
        ({"x": [[eps / (x + y)]]}, "no equation in y"),
        ({"x": [[eps / (x + y)]], "y": [[2 * eps / (x + y)]]}, "takes ε out|not all half-integers"),
    ],
)
def test_a_search_that_gives_up_names_the_cause_and_claims_no_proof(block, cause):
    with pytest.raises(NoEpsilonForm, match=cause) as caught:
        diagonal_form(block)
    assert not caught.value.is_elliptic


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [(sample, "MOST_LINES", "more than 1 lines"), (sections, "MOST_RADICANDS", "square roots")],
)
def test_a_limit_of_effort_is_no_proof(monkeypatch, module, limit, cause):
    monkeypatch.setattr(module, limit, 1)
    monkeypatch.setattr(sample, "continued_form", lambda *arguments: None)
    form = transformed(random_form(Random(0), 2, "xy", 1), [[ONE, x * y], [ZERO, ONE]])
    found = failure(form)
    assert cause in found.reason
    assert not found.is_elliptic


def test_a_wrong_transformation_is_never_returned(monkeypatch):
    extended = diagonal.extended

    def spoilt(*arguments):
        first, *others = extended(*arguments)
        return [[2 * each for each in first], *others]

    monkeypatch.setattr(diagonal, "extended", spoilt)
    assert not failure(hypergeometric(eps, 2 * eps, 1 - eps)).is_elliptic
