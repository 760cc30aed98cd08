"""Reductions with dots, numerators and dimension shifts, against products of Γ functions."""

from fractions import Fraction
from random import Random

import pytest
from mpmath import gamma, mp, mpf, rgamma, zeta

from ffi_cli.algebra.rational import ONE
from ffi_cli.formats.family_file.reader import family_from_definition, load_family
from ffi_cli.reduction.tables import find_masters, symbolic_reduction

POINT = {"s": Fraction(-3), "msq": Fraction(5), "w": Fraction(7)}
Q, M, W = 3, 5, 7  # -s, msq and w


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(60):
        yield


def family(loops, kinematics, lines, **more):
    legs = sorted({key[0] for key in kinematics})
    keys = {"loop_momenta": loops, "external_momenta": legs, "kinematics": kinematics}
    return family_from_definition({"name": "f", "propagators": lines, **keys, **more}, "f")


# The formulas are for Euclidean lines -q² + m², in 2h dimensions.


def g(h, a, b):
    if any(n == int(n) <= 0 for n in (a, b)):
        return 0
    above = gamma(h - a) * gamma(h - b) * gamma(a + b - h)
    return above * rgamma(a) * rgamma(b) * rgamma(2 * h - a - b)


def triangle(h, c, a, b):
    above = gamma(h - a - c) * gamma(h - b - c) * gamma(a + b + c - h)
    return above * rgamma(a) * rgamma(b) * rgamma(2 * h - a - b - c) * Q ** (h - a - b - c)


def on_shell(h, a, b):
    above = gamma(a + b - h) * gamma(2 * h - a - 2 * b)
    return above * rgamma(a) * rgamma(2 * h - a - b) * M ** (h - a - b)


def heavy_quark(h, a, b):
    above = gamma(h - a) * gamma(2 * a + b - 2 * h)
    return above * rgamma(a) * rgamma(b) * W ** (2 * h - 2 * a - b)


def vacuum(h, a, b, c):
    above = gamma(h - c) * gamma(a + c - h) * gamma(b + c - h) * gamma(a + b + c - 2 * h)
    below = gamma(a) * gamma(b) * gamma(h) * gamma(a + b + 2 * c - 2 * h)
    return above / below * M ** (2 * h - a - b - c)


def chain(h, a, b, *others):
    """A bubble (a, b), and then in turn a line in series and a line in parallel."""
    value, power = g(h, a, b), a + b - h
    for series, parallel in zip(others[::2], others[1::2], strict=True):
        value *= g(h, power + series, parallel)
        power += series + parallel - h
    return value * Q**-power


LINE, ANY = (1, 3), (-3, 2)  # the ranges of indices
CASES = {
    "bubble": (family(["l"], {"p^2": "s"}, ["l^2", "(l-p)^2"]), [(1, 6), (1, 6)], chain),
    "triangle": (load_family("formfactor1"), [ANY, LINE, LINE], triangle),
    "on-shell": (family(["l"], {"p^2": "msq"}, ["(l+p)^2-msq", "l^2"]), [LINE, ANY], on_shell),
    "heavy quark": (family(["l"], {"v^2": 1}, ["l^2", "2*l*v-w"]), [LINE, LINE], heavy_quark),
    "vacuum": (
        family(["k", "l"], {}, ["k^2-msq", "l^2-msq", "(k-l)^2"]),
        [LINE, LINE, ANY],
        vacuum,
    ),
    "two loops": (
        family(["k", "l"], {"p^2": "s"}, ["l^2", "(k-l)^2", "k^2", "(k-p)^2"], isps=["l*p"]),
        [LINE, LINE, ANY, LINE],
        chain,
    ),
    "three loops": (
        family(
            ["j", "k", "l"], {"p^2": "s"}, ["l^2", "(k-l)^2", "k^2", "(j-k)^2", "j^2", "(j-p)^2"]
        ),
        [(1, 2), (1, 2), (-2, 1), (1, 2), (-2, 1), (1, 2)],
        chain,
    ),
}


def at(row, eps):
    numbers = {name: c.substitute(POINT | {"eps": eps}).fraction() for name, c in row.items()}
    return {name: mpf(x.numerator) / x.denominator for name, x in numbers.items()}


@pytest.mark.parametrize("dimension", [4, 6, 8])
@pytest.mark.parametrize("case", CASES)
def test_reductions_hold_for_gamma_functions(case, dimension):
    chosen, ranges, formula = CASES[case]
    random, padding = Random(f"{case}{dimension}"), (0,) * (chosen.size - len(ranges))
    targets = [tuple(random.randint(*bounds) for bounds in ranges) + padding for _ in range(8)]
    sums = [{chosen.integral(indices): ONE} for indices in targets]
    reduction = symbolic_reduction([chosen], sums, dimension)

    def value(indices, dimension):
        assert indices[len(ranges) :] == padding
        return (-1) ** (sum(indices) % 2) * formula(
            dimension // 2 - mpf(3) / 17, *indices[: len(ranges)]
        )

    masters = {m.name: value(m.terms[0][0].indices, 4) for m in reduction.masters}
    for indices, row in zip(targets, reduction.rows, strict=True):
        found = sum(c * masters[name] for name, c in at(row, Fraction(3, 17)).items())
        assert abs(found / value(indices, dimension) - 1) < 1e-45, indices


def test_the_massless_kite_is_six_zeta_three():
    kite = family(["k", "l"], {"p^2": "s"}, ["k^2", "(k-p)^2", "l^2", "(l-p)^2", "(k-l)^2"])
    reduction = symbolic_reduction([kite], [{kite.integral([1] * 5): ONE}])
    h = 2 - mpf(10) ** -12
    bubbles, sunrise = (master.name for master in reduction.masters)
    row = at(reduction.rows[0], Fraction(1, 10**12))
    found = row[bubbles] * chain(h, 1, 1) ** 2 - row[sunrise] * chain(h, 1, 1, 0, 1)
    assert abs(found * Q + 6 * zeta(3)) < 1e-9


def test_scaleless_integrals_reduce_to_nothing():
    box = load_family("box")
    targets = [(1, 1, 0, 0), (3, 2, -1, -2), (2, 0, 0, 0), (0, 0, 0, 0), (-1, 0, 0, 0)]
    assert symbolic_reduction([box], [{box.integral(n): ONE} for n in targets]).rows == ({},) * 5


def test_integrals_related_by_a_reflection_have_one_reduction():
    box = load_family("doublebox")
    targets = [(2, 1, 1, 1, 1, 1, 1), (1, 1, 2, 1, 1, 1, 1), (1, 1, 1, 2, 1, 1, 1)]
    sums = [{box.integral((*indices, 0, 0)): ONE} for indices in targets]
    first, *others = symbolic_reduction([box], sums, point={"s": Fraction(-1)}).rows
    assert first and others == [first, first]


@pytest.mark.parametrize(
    ("lines", "masters"),
    [
        (["k^2-a", "l^2-b", "(k+l-p)^2-c"], 4 + 3),
        (["k^2-a", "l^2-a", "(k+l-p)^2-c"], 3 + 2),
        (["k^2-a", "l^2-a", "(k+l-p)^2-a"], 2 + 1),
        (["k^2-s", "l^2-s", "(k+l-p)^2-s"], 1 + 1),
        (["k^2-a", "l^2", "(k+l-p)^2"], 2),
    ],
)
def test_sunrises_have_the_known_numbers_of_masters(lines, masters):
    assert len(find_masters([family(["k", "l"], {"p^2": "s"}, lines)], {}).masters) == masters
