"""The stored pieces, on a system whose unknowns are powers with exponents in ε."""

import math
import random
import struct
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import acb, arb

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Rational, to_fmpq
from ffi_cli.numerics.goal import Estimate
from ffi_cli.runtime.context import Runtime
from ffi_cli.transport.engine import Engine, PointStatus
from ffi_cli.transport.model import (
    Anchor,
    FormTerm,
    OneForm,
    Operation,
    Output,
    Recipe,
    ScalingLaw,
    SumTerm,
    TransportSystem,
    Unknown,
    UnknownSum,
)
from ffi_cli.transport.pieces.chebyshev import chebyshev_fits, chebyshev_nodes
from ffi_cli.transport.pieces.fitting import with_pieces
from ffi_cli.transport.pieces.spans import all_spans, scale_ratio

X, Y, ONE = Rational.symbol("x"), Rational.symbol("y"), Rational.of(1)
LAST = 3


class Powers:
    """With r = x/m, the unknowns are |m|^-ε times 1, |1 - r|^ε and |3r|^ε·√x.

    The scale m is y^k. It is 1 if there is no y, and so is r if k is None.
    """

    def __init__(self, weights, k):
        self.names = ["x", "y"][: len(weights or "x")]
        self.weights, self.has_ratio = weights, k is not None
        self.m = X if k is None else Y**k
        self.r = X / self.m
        bases = [1 / self.m, (1 - self.r) / self.m, 3 * self.r / self.m]
        self.bases = bases if self.has_ratio else [1 / X, 2 / X, 3 / X]
        self.recipe = self._recipe()

    def _homogeneity(self, degree):
        weight = self.weights and Fraction(self.weights[0])
        return ScalingLaw(degree * weight, -weight) if weight else None

    def _sums(self):
        """The first cancels three powers of r, and its lowest order altogether."""
        r, m = self.r, self.m
        cancelling = [(1, -1, 1), (0, -1, -1), (0, 0, r + r**2 / 2), (0, 1, -(r**2) / 2)]
        terms = [SumTerm(column, power, ONE * x / r**3) for column, power, x in cancelling]
        peaked = SumTerm(2, 0, 1 / (m**2 * ((r - 3) ** 2 + Fraction(1, 100))))
        return [
            UnknownSum(-1, LAST - 1, terms, self._homogeneity(0)),
            UnknownSum(0, LAST, [peaked], self._homogeneity(Fraction(-3, 2))),
        ]

    def _recipe(self):
        forms = [OneForm(tuple(x.derivative(name) / x for name in self.names)) for x in self.bases]
        forms.append(OneForm(tuple(X.derivative(name) / (2 * X) for name in self.names)))
        unknowns = [
            Unknown(f"f{i}", 0, LAST, [FormTerm(i, 1, i, Fraction(1))], (), self._homogeneity(0))
            for i in range(3)
        ]
        unknowns[2] = unknowns[2]._replace(
            differential=[*unknowns[2].differential, FormTerm(2, 0, 3, Fraction(1))],
            homogeneity=self._homogeneity(Fraction(1, 2)),
        )
        walls = list(dict.fromkeys(Rational(p) for x in self.bases for p, _ in x.factors()[1]))
        sums = self._sums()
        system = TransportSystem(
            self.names, self.weights, [], walls, forms, unknowns, [1, 1, 1], sums, None
        )
        places = [(i, n) for i, x in enumerate(sums) for n in range(x.first, x.last + 1)]
        outputs = [Output(f"{place}", line, place[0]) for line, place in enumerate(places)]
        return Recipe(self.names, system, [Operation("sum", x) for x in places], outputs)

    def _number(self, function, point):
        values = dict(zip(self.names, map(Fraction, point), strict=True))
        return arb(to_fmpq(function.substitute(values).fraction()))

    def components(self, point):
        logs = [abs(self._number(x, point)).log() for x in self.bases]
        factors = [acb(1), acb(1), acb(self._number(X, point)).sqrt()]
        return [
            [factor * log**n / math.factorial(n) for n in range(LAST + 1)]
            for factor, log in zip(factors, logs, strict=True)
        ]

    def exact(self, point):
        values = self.components(point)
        return [
            sum(
                self._number(x.weight, point) * values[x.column][n - x.power]
                for x in each.terms
                if n >= x.power
            )
            for each in self.recipe.system.sums
            for n in range(each.first, each.last + 1)
        ]

    def engine(self, points, digits):
        """An engine with pieces, and one that has the same pieces and useless anchors."""
        engine, bare = Engine(self.recipe, digits), Engine(self.recipe, digits)
        for point in points:
            with precision(4 * digits + 20):
                error = arb((1, -int(3.33 * digits)))
                values = [Estimate(x.mid(), error) for row in self.components(point) for x in row]
            place = dict(zip(self.names, map(Fraction, point), strict=True))
            engine.add(Anchor(place, values, vanishing=frozenset([0])))
            bare.add(engine.anchors[-1]._replace(values=[Estimate(acb(1), arb(1))] * len(values)))
        without = len(engine.packed())
        with Runtime(jobs=2) as runtime:
            with_pieces(engine, runtime)
        self.pieces = engine.packed()[without:]
        bare.set_pieces(self.pieces)
        return bare

    def check(self, point, found):
        """No error exceeds its bound."""
        with precision(600):
            for exact, (value, error) in zip(self.exact(point), found, strict=True):
                assert abs(exact - value).lower() <= error, point


@cache
def fitted(weights, k, digits=70):
    powers = Powers(weights, k)
    ratios = [0.5, 2] if weights == (2, 2) else [0.5]
    points = [(r, 1)[: len(powers.names)] for r in ratios]
    if weights == (2, 2):
        points.append((0.5, -1))
    return powers, powers.engine(points, digits)


def checked_at_doubles(powers, engine, points, digits=10):
    """The status of each point."""
    values, errors, statuses = engine.at_doubles(np.array(points, dtype=float), digits)
    for point, *found, status in zip(points, values, errors, statuses, strict=True):
        if status == PointStatus.GOOD:
            powers.check(point, [(complex(x), float(e)) for x, e in zip(*found, strict=True)])
    return statuses


def ratios_below_one(rng, count):
    distances = [10 ** rng.uniform(-11.5, -0.3) for _ in range(count)]
    return [0.5, *distances, *(1 - x for x in distances)]


@pytest.mark.parametrize(("weights", "k"), [((2, 2), 1), ((2, 1), 2), ((2, -1), -2), (None, 0)])
def test_pieces_hold_their_bounds_up_to_the_edges(weights, k):
    powers, engine = fitted(weights, k)
    rng = random.Random(k)
    points = [
        (r * y**k, y)[: len(powers.names)]
        for r in ratios_below_one(rng, 30)
        for y in [10 ** rng.choice([0, rng.uniform(-2, 2), rng.uniform(-20, 20)])]
    ]
    assert not checked_at_doubles(powers, engine, points).any()


def test_pieces_reach_towards_infinity_and_pass_complex_poles():
    powers, engine = fitted((2, 2), 1)
    rng = random.Random(1)
    ratios = [1 + 10 ** rng.uniform(-11, 11) for _ in range(30)] + [2.8, 2.95, 3, 3.03, 3.1]
    points = [(r * y, y) for r in ratios for y in [rng.uniform(0.1, 1e4)]]
    points += [(10 ** rng.uniform(-11, 11), -1.7) for _ in range(20)]
    assert not checked_at_doubles(powers, engine, points, digits=8).any()


def test_exact_points_keep_their_distance_from_a_wall():
    powers, engine = fitted((2, 2), 1)
    for gap in (Fraction(1, 7), Fraction(1, 3 * 10**11), Fraction(-1, 3 * 10**11)):
        point = ((1 - gap) / 3, Fraction(1, 3))
        status, found = engine.at(point, 11)
        assert status == PointStatus.GOOD
        powers.check(point, found)


def test_pieces_give_nothing_beyond_the_anchors_or_on_a_wall():
    powers, engine = fitted((2, 2), 1)
    points = [(-0.5, 1), (-0.5, -1), (1, 1), (0, 1), (1, 0), (1e-15, 1), (1e-300, 2e-300)]
    assert checked_at_doubles(powers, engine, points).all()


def test_a_single_scale_needs_one_piece():
    powers, engine = fitted((2,), None)
    assert not checked_at_doubles(powers, engine, [(0.3,), (7.1,), (1e60,), (1e-60,)], 12).any()
    assert len(powers.pieces) < 400


def test_pieces_end_where_the_anchors_have_too_few_digits():
    powers, engine = fitted(None, 0, 24)
    statuses = checked_at_doubles(powers, engine, [(10 ** -(n / 4),) for n in range(1, 48)], 8)
    assert not statuses[:8].any()
    assert statuses[-8:].all()


def test_a_cancelled_pole_has_a_tiny_error():
    _, engine = fitted((2, 2), 1)
    values, errors, _ = engine.at_doubles(np.array([[1e-9, 3.0], [1.0, 3.0]]), 8)
    assert not values[:, 0].any()
    assert (errors[:, 0] < 1e-15).all()


def test_the_work_folder_keeps_the_pieces_of_the_same_anchors(tmp_path):
    def pieces_for(value):
        engine = Engine(Powers((2,), None).recipe, 20)
        engine.add(Anchor({"x": Fraction(1)}, [Estimate(acb(value), arb(1e-20))] * 3 * (LAST + 1)))
        with Runtime(1, tmp_path) as runtime:
            with_pieces(engine, runtime)
            return engine.packed(), "results reused" in runtime.stats_json()

    first, again, other = map(pieces_for, (1, 1, 2))
    assert (first[1], again[1], other[1]) == (False, True, False)
    assert first[0] == again[0]


def test_damaged_pieces_are_refused():
    powers, _ = fitted((2,), None)
    good, engine = powers.pieces, Engine(powers.recipe, 20)
    with pytest.raises(ValueError, match="damaged"):
        engine.set_pieces(good)  # There is no anchor yet.
    engine.add(Anchor({"x": Fraction(1)}, [Estimate(acb(1), arb(1))] * 3 * (LAST + 1)))
    engine.set_pieces(good)
    nan = struct.pack("<d", math.nan)
    damaged = [good[:cut] for cut in range(1, len(good))] + [good + bytes(4)]
    damaged += [good[:at] + nan + good[at + 8 :] for at in (0, 8, 16, len(good) - 8)]
    for data in damaged:
        with pytest.raises(ValueError, match="damaged"):
            engine.set_pieces(data)


def test_only_systems_with_one_ratio_get_pieces():
    system = Powers((2, 2), 1).recipe.system
    assert scale_ratio(system) == ("y", "x", 2, 2)
    assert scale_ratio(replace(system, weights=(0, 1))) == ("x", "y", 0, 1)
    assert scale_ratio(replace(system, weights=None)) is None
    assert scale_ratio(replace(system, variables=["x", "y", "z"], weights=(2, 2, 2))) is None
    mixed = UnknownSum(0, 0, [SumTerm(0, 0, 1 + X)])
    assert scale_ratio(replace(system, sums=[mixed])) is None
    single = Powers((2,), None).recipe.system
    assert scale_ratio(replace(single, sums=[mixed])) == ("x", None, 0, 0)
    coupled = UnknownSum(0, 0, [SumTerm(0, 0, Rational.symbol("alpha"))])
    assert scale_ratio(replace(single, sums=[coupled])) is None


def test_spans_keep_clear_of_irrational_walls_and_of_complex_zeros():
    system = replace(Powers(None, 0).recipe.system, walls=[X**2 - 2, (X - 5) ** 2 * 10**20 + 1])
    spans = all_spans(system, scale_ratio(system))
    ends = [sorted(x.origin[0] + x.side * d for d in (x.near, x.far)) for x in spans]
    for singular in (-(2**0.5), 0, 2**0.5, 5):
        assert not any(low <= singular <= high for low, high in ends)
    for ratio in (-1e11, -1.414213563, -1e-11, 0.7071, 1.414213562, 3, 4.99, 5.01, 1e11):
        assert any(low <= ratio <= high for low, high in ends)


@pytest.mark.parametrize(
    "function",
    [
        lambda t: (t - 1.9).log(),
        lambda t: 1 / (t * t + 2.7),
        lambda t: (-20 * t).exp() * (t + 3).sqrt(),
        lambda t: 1 + arb("1e-9") / (t + 1.9) ** 6,
        lambda t: 0 * t,
    ],
)
@pytest.mark.parametrize("noise", [1e-30, 1e-9])
def test_a_fit_bounds_its_error_between_the_nodes(function, noise):
    rng = random.Random(3)
    with precision(200):
        values = [function(acb(t)) + rng.choice([-noise, noise]) for t in chebyshev_nodes()]
        (fit,) = chebyshev_fits([[Estimate(x.mid(), arb(noise)) for x in values]], 4.0)
        rounding = 2.0**-53 * sum(map(abs, fit.coefficients))
        for t in map(acb, np.linspace(-1, 1, 41)):
            found = sum(c * t.chebyshev_t(n) for n, c in enumerate(fit.coefficients))
            assert abs(found - function(t) * (-4 * fit.power * t).exp()) <= fit.error + rounding
    assert fit.error < 100 * rounding + 10 * noise * math.exp(4 * abs(fit.power))


def test_a_function_that_needs_more_nodes_has_no_fit():
    with precision(200):
        values = [Estimate(acb(1 / (t * t + 0.1)).mid(), arb(1e-30)) for t in chebyshev_nodes()]
    assert chebyshev_fits([values], 1.0) is None
