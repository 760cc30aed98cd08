"""Reconstruction from boxes whose functions are known."""

import json
import pickle
import random
from fractions import Fraction
from math import prod
from pathlib import Path

import numpy as np
import pytest

from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.errors import ComputationError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.modular import lifting, numerators, slices
from ffi_cli.modular.arrays import prime
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import SMALL
from ffi_cli.modular.lifting import Lifter
from ffi_cli.modular.points import reconstruct_at
from ffi_cli.modular.reconstruction import in_rounds, reconstruct
from ffi_cli.modular.sampling import SamplingError, random_residues

UPSTREAM = Path(__file__).parents[1] / "data" / "upstream"
s, t, m, eps = map(Rational.symbol, ["s", "t", "m", "eps"])


class KnownFunctions:
    """Records its calls, and fails at about one point in `flakiness`."""

    def __init__(self, functions, symbols, flakiness=None):
        self.evaluator, self.flakiness = Evaluator.of(functions, symbols), flakiness
        self.calls = []

    def __call__(self, points, p):
        self.calls.append((points.tolist(), p))
        values, ok = self.evaluator(points, p)
        if self.flakiness:
            ok &= [random.Random(f"{x}{p}").randrange(self.flakiness) > 0 for x in points.tolist()]
            values[~ok] = 12345
        return values, ok

    @property
    def samples(self):
        return sum(len(points) for points, _ in self.calls)

    @property
    def primes(self):
        return len({p for _, p in self.calls})


def round_trip(functions, symbols, weights=None, flakiness=None):
    sampler = KnownFunctions(functions, symbols, flakiness)
    assert reconstruct(sampler, symbols, weights) == functions
    return sampler


def random_functions(rng, names):
    symbols = [Rational.symbol(name) for name in names]

    def polynomial(terms, degree, bits):
        monomials = [prod(rng.choices(symbols, k=rng.randint(0, degree))) for _ in range(terms)]
        numbers = [rng.randint(1, 2**bits) * rng.choice([-1, 1]) for _ in monomials]
        return sum((c * x for c, x in zip(numbers, monomials, strict=True)), ZERO) or ONE

    factors = [polynomial(3, rng.randint(1, 2), rng.choice([2, 2, 40])) for _ in range(4)]
    return [ZERO, ONE] + [
        polynomial(rng.randint(1, 8), 4, rng.choice([3, 70]))
        * prod(factor ** rng.choice([-2, -1, 0, 0, 1]) for factor in factors)
        for _ in range(6)
    ]


@pytest.mark.parametrize("flakiness", [None, 15])
@pytest.mark.parametrize("seed", range(18))
def test_random_functions(seed, flakiness):
    names = ["y", "x", "z"][: 1 + seed % 3]
    round_trip(random_functions(random.Random(seed), names), names, flakiness=flakiness)


@pytest.mark.parametrize("symbols", [[], ["s"], ["t", "s"]])
@pytest.mark.parametrize("values", [[], [0], [0, 1, Fraction(-22, 7), Fraction(3**90, 2**70 + 1)]])
def test_constants(values, symbols):
    round_trip([Rational.of(value) for value in values], symbols)


@pytest.mark.parametrize(
    "denominator",
    [
        s * s + 1,  # splits modulo half of the primes
        s * s - 2,
        (s * t - 4 * m**2 * (s + t)) ** 2 * (s - 4 * m**2),
        (3 * eps - 1) * (eps * s + (2 * eps - 1) * t),
        (10**15 + 37) * s - 3**41 * t + 1,
        s + prime(0) * t + 1,  # looks simpler than it is
    ],
    ids=str,
)
def test_denominators(denominator):
    round_trip([(s + 2) / denominator, t / s, 1 / denominator**2], ["s", "t", "m", "eps"])


@pytest.mark.parametrize(
    "function",
    [
        prime(0) * s,
        prime(0) * s * s + s + 1,
        s / prime(0),
        2**40 * s / prime(1),
        1 + prime(0) * ONE,
    ],
    ids=str,
)
def test_numbers_that_our_primes_divide(function):
    round_trip([function, 1 / (s + 1)], ["s"])


@pytest.mark.parametrize("weights", [[2, 2, 1, 0], [1, 1, Fraction(1, 2), 0], [-2, -2, -1, 0]])
def test_homogeneity_saves_samples(weights):
    functions = [(s + t - m**2 * eps) ** 3 / (s * (s - 4 * m**2)), m / t, eps / m**3, ZERO]
    symbols = ["s", "t", "m", "eps"]
    assert round_trip(functions, symbols, weights).samples < round_trip(functions, symbols).samples


def test_wrong_weights_do_no_harm():
    round_trip([s / t, (s + 1) / t], ["s", "t"], [2, 2])
    round_trip([s / t, s + t], ["s", "t"], [2, 1])


def test_weights_that_are_no_multiples_of_the_lightest():
    round_trip([1 / (4 * m**2 - s**3), m / s], ["s", "m"], [Fraction(2, 3), 1])


def test_one_scale_costs_one_extra_sample():
    sampler = round_trip([Fraction(3**50, 7) / s**3, s], ["s"], [2])
    assert sampler.samples == sampler.primes + 1


def test_later_primes_need_only_as_many_samples_as_terms():
    sampler = round_trip([3**100 * s**9 * t + t**8 + 5, 5**70 * t**7 * s**3 + s + t], ["s", "t"])
    assert sum(len(points) for points, p in sampler.calls if p == prime(3)) == 3 + 1  # a test


def test_shared_denominators_save_primes():
    rng = random.Random(0)
    bottom = rng.getrandbits(400)
    values = [Rational.of(Fraction(rng.getrandbits(400), bottom)) for _ in range(300)]
    lengthening = {p for _, p in round_trip(values, []).calls if p not in SMALL}
    assert len(lengthening) <= 16  # one by one, 800 bits take 27


def test_the_result_is_confirmed_with_a_prime_of_its_own():
    sampler = round_trip([s / (s + t + 1)], ["s", "t"])
    assert [len(points) for points, p in sampler.calls if p != prime(0)] == [1]


def test_a_repeated_run_asks_for_the_same_batches_and_no_point_twice():
    functions = random_functions(random.Random(1), ["s", "t"])
    first, second = (round_trip(functions, ["s", "t"]) for _ in range(2))
    assert first.calls == second.calls
    assert len({(*x, p) for points, p in first.calls for x in points}) == first.samples


def test_progress_foresees_the_samples():
    functions = [(1 + s + t) ** 5 / (s - t), t**7 + 1]
    sampler, reports = KnownFunctions(functions, ["s", "t"]), []
    reconstruct(sampler, ["s", "t"], report=lambda *report: reports.append(report))
    assert reports[0][1] is None
    done, foreseen = reports[-1]
    assert {total for _, total in reports} == {None, foreseen}
    assert foreseen - 2 <= done == sampler.samples


@pytest.mark.parametrize("symbols", [[], ["s"], ["s", "t"]])
def test_a_sampler_that_always_fails(symbols):
    sampler = KnownFunctions([ONE], symbols, flakiness=1)
    with pytest.raises(SamplingError):
        reconstruct(sampler, symbols)
    assert sampler.samples < 60


def test_a_sampler_that_changes_with_the_prime_is_not_believed(monkeypatch):
    monkeypatch.setattr(lifting, "MOST_PRIMES", 20)

    def sampler(points, p):
        return Evaluator.of([1 / (s + random.Random(p).randint(1, 99))], ["s"])(points, p)

    with pytest.raises(ComputationError, match="failed its check|too long"):
        reconstruct(sampler, ["s"])


def test_noise_is_refused(monkeypatch):
    def sampler(points, p):
        values = [random_residues(str(point), 1, p) for point in points.tolist()]
        return np.array(values), np.ones(len(points), np.bool_)

    monkeypatch.setattr(slices, "MOST_POINTS", 100)
    monkeypatch.setattr(lifting, "MOST_PRIMES", 20)
    with pytest.raises(ComputationError, match="degree is too high"):
        reconstruct(sampler, ["s"])
    with pytest.raises(ComputationError, match="too long"):
        reconstruct(sampler, [])


def test_values_at_rational_points():
    functions = [ZERO, (s + 3) ** 7 / (s - t), t / 5]
    points = [(Fraction(k, 7), Fraction(3)) for k in range(140)]
    points.append((Fraction(1, prime(0)), Fraction(10**30, 3)))
    sampler = KnownFunctions(functions, ["s", "t"])
    assert list(reconstruct_at(sampler, points)) == [
        None if x == y else [f.substitute({"s": x, "t": y}).fraction() for f in functions]
        for x, y in points
    ]
    assert len(sampler.calls) < 40


@pytest.mark.parametrize(("name", "samples"), [("pentagon", 50), ("doublebox", 20)])
def test_published_tables_take_few_samples(name, samples):
    table = json.loads((UPSTREAM / f"{name}_level0.json").read_text())["table"]
    functions = [parse_rational(text) for row in table.values() for text in row.values()]
    symbols = sorted({symbol for function in functions for symbol in function.symbols})
    assert round_trip(functions, symbols).samples <= samples


@pytest.mark.parametrize("flakiness", [None, 15])
@pytest.mark.parametrize("seed", range(9))
def test_random_functions_in_groups(seed, flakiness, monkeypatch):
    monkeypatch.setattr(numerators, "MOST_IN_ONE_GROUP", 0)
    names = ["y", "x", "z"][: 1 + seed % 3]
    round_trip(random_functions(random.Random(seed), names), names, flakiness=flakiness)


def test_homogeneous_functions_in_groups(monkeypatch):
    monkeypatch.setattr(numerators, "MOST_IN_ONE_GROUP", 0)
    functions = [(3**40 * s + t - m * eps) ** 7 / (s * (s - 4 * m)), m / t, eps / m**3, ZERO]
    round_trip(functions, ["s", "t", "m", "eps"], [1, 1, 1, 0])


def test_a_short_function_is_not_sampled_as_often_as_a_long_one(monkeypatch):
    monkeypatch.setattr(numerators, "MOST_IN_ONE_GROUP", 0)
    functions, symbols, asked = [s + 2 * t, (1 + s + t + m) ** 19], ["s", "t", "m"], [0, 0]

    def choose(numbers):
        def sampler(points, p):
            for number in numbers:
                asked[number] += len(points)
            return Evaluator.of([functions[k] for k in numbers], symbols)(points, p)

        return sampler

    rounds = in_rounds(choose([0, 1]), symbols, None, None, "", 1, choose)
    assert {k: f for finished in rounds for k, f in finished.items()} == dict(enumerate(functions))
    assert asked[0] < asked[1] / 2


@pytest.mark.parametrize("seed", range(12))
def test_a_result_prints_and_evaluates_like_the_function_itself(seed):
    names = ["y", "x", "z"][: 1 + seed % 3]
    functions = random_functions(random.Random(seed), names)
    found = reconstruct(KnownFunctions(functions, names), names)
    point = {"x": 12345, "y": 999, "z": 7}
    for ours, known in zip(found, functions, strict=True):
        assert (str(ours), str(ours.factors())) == (str(known), str(known.factors()))
        assert ours.residue(point, prime(5)) == known.residue(point, prime(5))
        assert pickle.loads(pickle.dumps(ours)) == known and hash(ours) == hash(known)


@pytest.mark.parametrize(("bits", "primes"), [(57, 2), (64, 3)])
def test_a_long_polynomial_needs_no_spare_bits(bits, primes):
    rng = random.Random(bits)
    sizes = [min(k, 300 - k) * bits // 150 for k in range(300)]
    numbers = [Fraction(rng.getrandbits(size) * rng.choice([-1, 1]) | 1, 48) for size in sizes]
    lifter, whole = Lifter(np.array([len(numbers)])), np.ones(1, np.bool_)
    for k in range(primes):
        assert not k or not list(lifter.candidates(whole))
        lifter.add(
            whole, np.array([Rational.of(x).residue({}, prime(k)) for x in numbers]), prime(k)
        )
    [(_, (numerators, denominator))] = lifter.candidates(whole)
    assert [Fraction(top, denominator) for top in numerators] == numbers


def test_a_grid_is_asked_for_at_once():
    """Each call makes the workers of a cluster wait for the slowest."""
    functions, calls = [(1 + s + t) ** 70], []
    known = KnownFunctions(functions, ["s", "t"])

    def sampler(points, p):
        calls.append(len(points))
        return known(points, p)

    assert reconstruct(sampler, ["s", "t"]) == functions
    assert max(calls) >= 69 * 70 // 2
