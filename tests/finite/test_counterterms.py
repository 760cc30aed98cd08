"""Tensor averages against the general projector, and R̄ against Γ functions."""

from fractions import Fraction
from itertools import product
from math import prod
from random import Random

import pytest
from flint import fmpq_mat
from mpmath import gamma, mp, mpf, rgamma

from ffi_cli.algebra.rational import ONE, Rational, to_fmpq, to_fraction
from ffi_cli.finite.averaging import Averaging
from ffi_cli.finite.counterterm_families import CountertermFamilies
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.finite.subtraction import subtracted
from ffi_cli.formats.family_file.reader import family_from_definition, load_family

LEGS = [[2, 3], [3, -5]]  # the scalar products of p and q
LOOPS = [[7, 2, -3], [2, 11, 5], [-3, 5, 13]]
EPS = Fraction(2, 7)


def pairings(places):
    if not places:
        yield []
    for other in places[1:]:
        for rest in pairings([i for i in places[1:] if i != other]):
            yield [(places[0], other), *rest]


def cycles(first, second):
    groups = [set(pair) for pair in first]
    for pair in second:
        joined = set().union(*(group for group in groups if group.intersection(pair)))
        groups = [group for group in groups if not group & joined] + [joined]
    return len(groups)


def average(factors, gram, dimension):
    """Average a product of loop·leg over rotations, with one metric tensor for each pairing."""
    if len(factors) % 2:
        return 0
    ways = list(pairings(list(range(len(factors)))))
    overlaps = [[to_fmpq(dimension ** cycles(a, b)) for b in ways] for a in ways]
    inner = [[prod(gram[factors[i][0]][factors[j][0]] for i, j in way)] for way in ways]
    outer = [[prod(LEGS[factors[i][1]][factors[j][1]] for i, j in way) for way in ways]]
    return to_fraction((fmpq_mat(outer) * fmpq_mat(overlaps).solve(fmpq_mat(inner)))[0, 0])


def vacuum_family(loops):
    """Lines of the UV mass that are their own counterterm, and each loop·leg as a numerator."""
    names = "ijk"[:loops]
    lines = [f"{k}^2-1" for k in names] + [f"({a}-{b})^2-1" for a in names for b in names if a < b]
    definition = {
        "name": "f",
        "loop_momenta": list(names),
        "external_momenta": ["p", "q"],
        "kinematics": {"p^2": LEGS[0][0], "p*q": LEGS[0][1], "q^2": LEGS[1][1]},
        "propagators": lines,
        "isps": [f"{k}*{leg}" for k in names for leg in "pq"],
    }
    return family_from_definition(definition, "f"), len(lines)


def value_of(family, indices, gram):
    """Return an integrand that holds no external momentum, at these products of loop momenta."""
    result = ONE
    for propagator, n in zip(family.propagators, indices, strict=False):
        terms = zip(family.products, propagator.products, strict=True)
        result /= sum((c * gram[i][j] for (i, j), c in terms if c), propagator.constant) ** n
    return result.fraction()


@pytest.mark.parametrize("dimension", [4, 6])
@pytest.mark.parametrize("loops", [1, 2, 3])
def test_averages_agree_with_the_general_projector(loops, dimension):
    family, lines = vacuum_family(loops)
    splittings = CountertermFamilies([family], ONE).splittings[family.name, family.top_sectors[0]]
    (overall,) = (each for each in splittings if len(each.layers) == 1)
    rotated = fmpq_mat(overall.basis) * fmpq_mat([row[:loops] for row in LOOPS[:loops]])
    new_gram = [
        [int(x) for x in row] for row in (rotated * fmpq_mat(overall.basis).transpose()).tolist()
    ]
    averaging, random = Averaging(overall), Random(loops)
    denominator = (1,) * lines + (0,) * (2 * loops)
    products = list(product(range(loops), range(2)))
    for rank in (1, 2, 2, 3, 4, 4, 4, 6, 6):
        factors = random.choices(products, k=rank)
        numerator = (0,) * lines + tuple(map(factors.count, products))
        expanded = averaging.expand(denominator, numerator, dimension)
        found = sum(
            c.substitute({"eps": EPS}).fraction() * value_of(overall.layers[0].family, n, new_gram)
            for (n,), c in averaging.integrals(denominator, expanded, dimension).items()
        )
        scalar = value_of(family, denominator[:lines], LOOPS)
        assert found == scalar * average(factors, LOOPS, dimension - 2 * EPS), factors


def one_loop_value(family, indices, h):
    """A tadpole of mass² 5, or the massless triangle (c, a, b) at s = -3, in 2h dimensions."""
    sign = (-1) ** (sum(indices) % 2)
    if not family.legs:
        return sign * gamma(indices[0] - h) * rgamma(indices[0]) * 5 ** (h - indices[0])
    c, a, b = indices
    above = gamma(h - a - c) * gamma(h - b - c) * gamma(a + b + c - h) * 3 ** (h - a - b - c)
    return sign * above * rgamma(a) * rgamma(b) * rgamma(2 * h - a - b - c)


@pytest.mark.parametrize(
    ("indices", "dimension"),
    [
        ((0, 1, 1), 4),
        ((-1, 1, 1), 4),
        ((-4, 1, 1), 4),
        ((1, 1, 1), 6),
        ((1, 1, 1), 10),
        ((-2, 2, 1), 6),
        ((2, 2, 1), 12),
    ],
)
def test_counterterms_cancel_the_pole_of_a_one_loop_integral(indices, dimension):
    family, eps = load_family("formfactor1"), Fraction(1, 10**20)
    layers = CountertermFamilies([family], Rational.of(5))
    terms = []
    with mp.workdps(60):
        seed = FiniteIntegrand.of(family.name, indices, dimension)
        for ((integral, raises),), weight in subtracted(layers, seed).items():
            x = weight.substitute({"s": -3, "eps": eps}).fraction()
            h = 2 + raises - mpf(10) ** -20
            value = one_loop_value(layers.families[integral.family], integral.indices, h)
            terms.append(value * x.numerator / x.denominator)
        assert max(map(abs, terms)) > 1e15 and abs(sum(terms)) < 1e5


def test_a_convergent_seed_gets_no_counterterm():
    box = load_family("box")
    expression = subtracted(
        CountertermFamilies([box], ONE), FiniteIntegrand.of("box", (1, 1, 1, 1), 6)
    )
    assert expression == {((box.integral((1, 1, 1, 1)), 1),): ONE}
