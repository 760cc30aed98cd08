"""Anchors for small systems whose solutions are known in closed form, in place of mass flow."""

import logging
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import count

import mpmath
import numpy as np
import pytest
from flint import acb, arb

from ffi_cli import load_family
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, ZERO, Rational, to_fmpq
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Master
from ffi_cli.numerics.goal import Estimate, Goal
from ffi_cli.runtime import Runtime
from ffi_cli.transport.anchors import cover as anchors
from ffi_cli.transport.anchors.cover import Cover, compiled_engine
from ffi_cli.transport.engine import PointStatus
from ffi_cli.transport.integrals import integrals_recipe
from ffi_cli.transport.model import (
    FormTerm,
    OneForm,
    Operation,
    Output,
    Recipe,
    SumTerm,
    TransportSystem,
    Unknown,
    UnknownSum,
)

x, y = Rational.symbol("x"), Rational.symbol("y")


@pytest.fixture(autouse=True)
def few_probes(monkeypatch):
    monkeypatch.setattr(anchors, "_PROBES", (8, 64, 160, 160))
    monkeypatch.setattr(anchors, "_MOST_ANCHORS", 60)
    monkeypatch.setattr(anchors, "with_pieces", lambda *_: None)


def value(function, point):
    return acb(to_fmpq(function.substitute(point).fraction()))


def logarithm(argument, side=1):
    """log(argument + side·i0): its solution, and its derivative as a multiple of unknown 0."""

    def solution(point):
        found = value(argument, point).log()
        return found if side > 0 else found.conjugate()

    return solution, [(0, lambda name: argument.derivative(name) / argument)]


def step(argument):
    """A jump that the equations know nothing of."""
    return lambda point: acb(1 if value(argument, point).real > 0 else 2), []


def inverse(argument, has_jump=False):
    def solution(point):
        return value(1 / argument, point) + has_jump * step(argument)[0](point)

    return solution, [(0, (1 / argument).derivative)]


class Toy:
    """Unknown 0 is the number 1. By default there is one output for each unknown."""

    def __init__(self, variables, walls, functions, edges=(), sums=None, others=()):
        self.solutions = [lambda _: acb(1), *(solution for solution, _ in functions)]
        self.sums = sums or [{k: ONE} for k in range(len(self.solutions))]
        self.inputs, self.flows = [*variables, *others], []
        forms, unknowns, numbers = [], [Unknown("one", 0, 0, [])], count()
        for k, (_, terms) in enumerate(functions):
            forms += [OneForm(tuple(map(slope, variables))) for _, slope in terms]
            differential = [FormTerm(i, 0, next(numbers), Fraction(1)) for i, _ in terms]
            unknowns.append(Unknown(f"f{k}", 0, 0, differential))
        totals = [UnknownSum(0, 0, [SumTerm(k, 0, c) for k, c in s.items()]) for s in self.sums]
        blocks = [1] * len(unknowns)
        system = TransportSystem(
            variables, None, [], walls, forms, unknowns, blocks, totals, self.numbers, edges=edges
        )
        program = [Operation("sum", (k, 0)) for k in range(len(totals))]
        outputs = [Output(f"f[{k}]", k, 0) for k in range(len(totals))]
        self.recipe = Recipe(self.inputs, system, program, outputs)

    def numbers(self, point, digits):
        self.flows.append(digits)
        with precision(4 * digits + 30):
            error = (arb(10) ** -digits).mid()
            return [Estimate((f(point) + error / 3).mid(), error) for f in self.solutions]

    def compiled(self, *sample):
        points = [dict(zip(self.inputs, map(Fraction, row), strict=True)) for row in sample]
        return compiled_engine(self.recipe, points, 8, Runtime(jobs=1))

    def check(self, engine, rows):
        """Every point has its digits, and the errors hold the true values."""
        values, errors, statuses = engine.at_doubles(np.array(rows, dtype=float), 8)
        assert not statuses.any()
        for row, found, bounds in zip(rows, values.tolist(), errors.tolist(), strict=True):
            point = dict(zip(self.inputs, map(Fraction, row), strict=True))
            with precision(600):
                for terms, number, bound in zip(self.sums, found, bounds, strict=True):
                    true = sum(value(c, point) * self.solutions[k](point) for k, c in terms.items())
                    assert abs(true - number).mid() <= bound


def uniform(low, high, size=60):
    return np.random.default_rng(5).uniform(low, high, (size, len(low))).tolist()


def points_of(rows):
    return [dict(zip("xy", map(Fraction, row), strict=False)) for row in rows]


def test_one_short_flow_settles_the_sides_of_several_walls():
    walls = [x - 1, x - 2, x - 3, x - 4]
    toy = Toy(
        ["x"], walls, [logarithm(x - 1), logarithm(x - 2, -1), inverse(x - 3), logarithm(4 - x)]
    )
    cover = Cover(toy.recipe, 8, Runtime(jobs=1))
    rows = [[0.1], [0.2], [0.3], [4.5], [4.6], [1.5], [2.5], [3.5]]
    cover.reach(points_of(rows))
    toy.check(cover.engine, rows)
    assert len(toy.flows) == cover.flows == 2 and toy.flows[1] < toy.flows[0]
    for anchor in cover.engine.anchors:
        assert anchor.passable == ({2} if 2 < anchor.point["x"] < 4 else set())


@pytest.mark.parametrize("kinked", range(4))
def test_a_kink_among_harmless_walls_is_found_and_never_passed(kinked):
    walls = [x - 1, x - 2, x - 3, x - 4]
    toy = Toy(["x"], walls, [inverse(wall, k == kinked) for k, wall in enumerate(walls)])
    engine = toy.compiled([0.5])
    toy.check(engine, uniform([-1], [6]))
    passable = set().union(*(anchor.passable for anchor in engine.anchors))
    assert passable and kinked not in passable


@pytest.mark.parametrize("function", [step, partial(inverse, has_jump=True)])
def test_two_jumps_that_cancel_are_both_found(function):
    toy = Toy(["x"], [x - 1, x - 2], [function((x - 1) * (x - 2))])
    cover = Cover(toy.recipe, 8, Runtime(jobs=1))
    cover.reach(points_of(rows := [[0.1], [0.2], [3], [1.5]]))
    toy.check(cover.engine, rows)


def test_a_wrong_side_is_not_hidden_by_a_later_wall_at_which_neither_side_is_right():
    """This is how a threshold looks in the variable x of s = -m²(1 - x)²/x."""

    def solution(point):
        log_x, log_beyond = (value(each, point).log() for each in (x, x + 1))
        return (log_x.conjugate() if point["x"] < -1 else log_x) + log_beyond * acb(0, 1)

    unit = lambda _: acb(0, 1), []
    terms = [(0, {"x": 1 / x}.get), (1, {"x": 1 / (x + 1)}.get)]
    toy = Toy(["x"], [x, x + 1], [unit, (solution, terms)])
    cover = Cover(toy.recipe, 8, Runtime(jobs=1))
    cover.reach(points_of(rows := [[0.5], [0.6], [0.7], [-3], [-4], [-0.5]]))
    toy.check(cover.engine, rows)


def test_a_wall_that_is_harmless_in_one_region_can_have_a_kink_in_another():
    corner = lambda point: acb(2 if point["x"] > 1 and point["y"] > 1 else 1), []
    toy = Toy(["x", "y"], [x - 1, y - 1], [logarithm(y - 1), corner])
    toy.check(toy.compiled([0, 0]), uniform([-2, -2], [4, 4]))


def test_the_channels_that_a_sample_shows_come_before_the_others(monkeypatch):
    monkeypatch.setattr(anchors, "_CHANNEL_FLOWS", 7)
    walls = [x, y, x - 2, x + 2]
    toy = Toy(["x", "y"], walls, [step(wall) for wall in walls], edges=[x, y])
    rows = [[1, 1], [-1, -1], [3, 1], [-3, -1]]
    toy.check(toy.compiled(*rows[:2]), rows)


def test_no_walk_is_made_twice():
    def both(point):
        return value(1 / (x - 1) + 1 / (y - 1), point)

    twins = both, [(0, (1 / (x - 1) + 1 / (y - 1)).derivative)]
    toy = Toy(["x", "y"], [x - 1, y - 1, x - 2], [twins, logarithm(x - 2)])
    toy.check(toy.compiled([5, -1]), uniform([-2, -2], [4, 4]))
    assert len(toy.flows) <= 5  # the first, the check, and at most one for each further quadrant


def test_a_wall_is_singular_on_one_arm_only():
    wall = x * x - y
    root = lambda point: value(y, point).sqrt(), [(1, {"x": ZERO, "y": 1 / (2 * y)}.get)]
    even, odd = {"x": x / wall, "y": -1 / (2 * wall)}, {"x": 1 / wall, "y": -x / (2 * y * wall)}
    log = lambda point: (value(x, point) - root[0](point)).log(), [(0, even.get), (1, odd.get)]
    toy = Toy(["x", "y"], [y, wall], [root, log], edges=[y])
    toy.check(toy.compiled([-3, 1], [-1, 2]), uniform([-3, 0], [3, 4]))
    cover = Cover(toy.recipe, 8, Runtime(jobs=1))
    cover.reach(points_of(rows := [[-3, 1], [-1, 2]]))
    assert all(anchor.passable == {1} for anchor in cover.engine.anchors)
    cover.reach(points_of([[3, 1]]))  # It seems to be reached already.
    toy.check(cover.engine, [*rows, [3, 1]])


def test_cells_with_equal_signs_need_not_be_connected():
    wall = x * y - 1

    def solution(point):  # The two branches of the hyperbola have opposite i0.
        turns = 2 * (point["x"] < 0 and point["x"] * point["y"] > 1)
        return value(wall, point).log() + acb.pi() * 1j * turns

    toy = Toy(["x", "y"], [wall], [(solution, logarithm(wall)[1])])
    toy.check(toy.compiled([2, 2]), uniform([-4, -4], [4, 4]))


def test_points_behind_a_round_wall_need_no_second_flow():
    toy = Toy(["x", "y"], [x * x + y * y - 1], [logarithm(x * x + y * y - 1)])
    cover = Cover(toy.recipe, 8, Runtime(jobs=1))
    rows = [[1.001 * np.cos(angle), 1.001 * np.sin(angle)] for angle in np.arange(0, 6, 0.3)]
    cover.reach(points_of(rows))
    toy.check(cover.engine, rows)
    assert cover.flows == 1


def test_the_channel_is_covered_across_thresholds_but_not_across_its_edges():
    walls = [x, y, x + y, x - 4, x - Fraction(401, 100), y + 1]
    toy = Toy(["x", "y"], walls, [logarithm(-w, -1) for w in walls[:5]], edges=walls[:3])
    engine = toy.compiled([900, -300])
    sizes = [1e-4, 0.5, 4 - 1e-7, 4 + 1e-7, 4.005, 4.01 + 1e-9, 30, 1e6]
    toy.check(engine, [[s, -s * part] for s in sizes for part in (1e-7, 0.3, 0.8, 1 - 1e-7)])
    assert engine.at_doubles(np.array([[-1.0, -2.0]]), 8)[2] == [PointStatus.UNREACHED]


def test_the_anchors_get_the_digits_that_a_pole_of_the_weights_takes():
    taylor = sum(((1 - x) ** n / n for n in range(1, 6)), ZERO)
    remainder = {1: 1 / (x - 1) ** 6, 0: taylor / (x - 1) ** 6}
    toy = Toy(["x"], [x, x - 1], [logarithm(x)], edges=[x], sums=[remainder])
    toy.check(toy.compiled([3]), [[1 + 1e-7], [1 - 1e-6], [0.5]])
    cover = Cover(toy.recipe, 20, Runtime(jobs=1))
    cover.reach(points_of([[3]]))
    close = 1 + Fraction(1, 10**9)
    assert cover.engine.at([close], 20)[0] == PointStatus.DIGITS_MISSED
    assert cover.sharpen([{"x": close}])
    assert cover.engine.at([close], 20)[0] == PointStatus.GOOD


def test_the_anchors_get_the_digits_that_low_energies_take():
    taylor = sum((-((-x) ** n) / n for n in range(1, 8)), ZERO)
    toy = Toy(["x"], [x + 1], [logarithm(x + 1)], edges=[x], sums=[{1: x**-8, 0: -taylor / x**8}])
    toy.check(toy.compiled([3]), [[1e-6], [1e6]])


def test_an_output_vanishes_only_where_it_does_so_for_all_other_inputs():
    n = Rational.symbol("n")
    functions = [logarithm(x), logarithm(x, -1)]
    sums = [{0: ONE}, {1: ONE, 2: -ONE}, {1: n - 3}]
    toy = Toy(["x"], [x], functions, sums=sums, others=["n"])
    engine = toy.compiled([2, 3])
    assert {(a.point["x"] > 0, *a.vanishing) for a in engine.anchors} == {(True, 1), (False,)}
    toy.check(engine, uniform([-3, 1], [3, 5]))


def test_a_series_that_vanishes_wholly_is_told_from_one_that_only_cancels():
    zero = Toy(["x"], [x], [logarithm(x), logarithm(x)], edges=[x], sums=[{1: ONE, 2: -ONE}])
    zero.check(zero.compiled([2]), [[3]])
    big = Rational.of(10**60)
    small = Toy(["x"], [x], [logarithm(x)] * 2, edges=[x], sums=[{1: big + 1, 2: -big}])
    engine = small.compiled([2])
    small.check(engine, [[3]])
    assert not any(anchor.vanishing for anchor in engine.anchors)


@pytest.mark.parametrize("size", [0, 5])
def test_any_number_of_variables(size):
    names = [f"x{k}" for k in range(size)]
    symbols = [Rational.symbol(name) for name in names]
    walls = [*symbols, *(a - b for a, b in zip(symbols, symbols[1:], strict=False))]
    functions = [logarithm(wall) for wall in walls[: size + 1]]
    toy = Toy(names, walls, functions, edges=symbols, others=["n"])
    toy.check(toy.compiled(range(1, size + 2)), uniform([0] * (size + 1), [9] * (size + 1), 20))


def test_singular_points_of_the_sample_are_counted_and_passed_over(caplog):
    toy = Toy(["x"], [x - 1], [logarithm(x - 1)])
    with caplog.at_level(logging.WARNING, "ffi"):
        toy.check(toy.compiled([1], [2], [3]), [[0.5]])
    assert "2 of the sample's 3 points reach 8 digits; at 1, the point is singular" in caplog.text
    toy.check(toy.compiled([1]), [[0.5], [1.5]])


def test_wrong_equations_are_refused():
    toy = Toy(["x"], [x], [(logarithm(x)[0], logarithm(x * x)[1])], edges=[x])
    with pytest.raises(ComputationError, match="differs from an independent mass flow at x="):
        toy.compiled([3])


def test_a_failure_of_mass_flow_is_named():
    def numbers(*_):
        raise ComputationError("the series diverges")

    recipe = Toy(["x"], [x], [logarithm(x)]).recipe
    recipe = replace(recipe, system=replace(recipe.system, numbers=numbers))
    with pytest.raises(ComputationError, match="the series diverges"):
        compiled_engine(recipe, points_of([[3]]), 8, Runtime(jobs=1))
    cover = Cover(recipe, 8, Runtime(jobs=1))
    cover.reach(points_of([[3]]))
    assert not cover.engine.reaches({"x": Fraction(3)})


def test_a_scan_gets_no_more_flows_than_it_allows():
    toy = Toy(["x"], [x - 1], [logarithm(x - 1)])
    cover = Cover(toy.recipe, 8, Runtime(jobs=1))
    points = points_of([[0.1], [0.2], [0.3], [2], [3], [4], [5]])
    cover.reach(points, most_flows=1)
    assert [cover.engine.reaches(point) for point in points] == [False] * 3 + [True] * 4
    assert len(toy.flows) == 1


def test_the_same_input_gives_the_same_bytes():
    toy = Toy(["x", "y"], [x, y, x - y], [logarithm(x), logarithm(x - y)], edges=[x, y])
    assert toy.compiled([3, 1]).packed() == toy.compiled([3, 1]).packed()


def test_a_bubble_is_covered_above_its_threshold_and_below_both_pseudothresholds():
    bubble, runtime = load_family("bubble_massive"), Runtime(jobs=1)
    master = Master.of(bubble.integral((1, 1)))
    recipe = integrals_recipe([bubble], [master], {}, Goal(0, 8), runtime)
    sample = [{"m1sq": Fraction(8), "m2sq": Fraction(1), "s": Fraction(2)}]
    engine = compiled_engine(recipe, sample, 8, runtime)
    rows = [[1, 9, 2], [9, 1, 2], [1, 2, 3], [1, 2, 30], [1, 4, 9 + 1e-6], [1, 4, 1 - 1e-6]]
    values, errors, statuses = engine.at_doubles(np.array(rows), 8)
    assert not statuses.any()
    with mpmath.workdps(30):
        for row, found, bound in zip(rows, values[:, -1], errors[:, -1], strict=True):
            a, b, s = map(mpmath.mpf, row)
            # -γ - ∫ log(a·x + b·(1-x) - s·x·(1-x) - i0), by the zeros of that polynomial
            root = mpmath.sqrt((a - b - s) ** 2 - 4 * s * (b - 1e-60j))
            zeros = [(s + b - a + sign * root) / (2 * s) for sign in (1, -1)]
            logs = sum((1 - z) * mpmath.log(1 - z) + z * mpmath.log(-z) - 1 for z in zeros)
            assert abs(-mpmath.euler - mpmath.log(s) - logs - found) <= bound
