"""Sequences that do not fit in memory, and the writers that print them."""

import json
from fractions import Fraction
from random import Random

import pytest
from flint import acb, arb

from ffi_cli import load_family
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Master
from ffi_cli.formats import writers
from ffi_cli.formats.decimals import decimals
from ffi_cli.numerics.family_values import FamilyValues, PointValues
from ffi_cli.numerics.goal import Estimate, Goal
from ffi_cli.runtime.streams import Spool, Streamed


@pytest.mark.parametrize("count", [0, 1, 256, 257, 1000])
def test_a_spool_gives_back_every_bit(count):
    def item(k):
        return Fraction(k, 7), Estimate(acb(arb((3**200 + k, -5000)), -k), arb((1, -k)))

    spool, items = Spool(map(item, range(count))), [*map(item, range(count))]
    assert len(spool) == count
    assert [*zip(spool, spool, strict=True)] == [*zip(items, items, strict=True)]
    assert spool[::-97] == items[::-97]


def bubble_values(points):
    family = load_family("bubble")
    integral = family.integral((1, 1))
    return FamilyValues((family,), (Master.of(integral),), (integral,), Goal(digits=5), points)


def point_values(k):
    if k % 200 == 3:
        return PointValues({"s": Fraction(k)}, {}, ComputationError(f"ε fails at {k}"))
    series = {n: Estimate(acb(k / 3, n), arb(2**-30)) for n in (-1, 0)}
    return PointValues({"s": Fraction(k)}, {"bubble(1,1)": series})


@pytest.mark.parametrize("format", writers.FORMATS_OF["values"])
def test_streamed_values_are_written_like_those_in_memory(format):
    points = Streamed(map(point_values, range(300)), 300)
    text = writers.render("values", format, bubble_values(points))
    assert text == writers.render("values", format, bubble_values([*map(point_values, range(300))]))
    assert (points.failed, str(points.first_error)) == (2, "ε fails at 3")
    if format == "json":
        assert text == json.dumps(json.loads(text), indent=1, ensure_ascii=False)


@pytest.mark.parametrize("format", ["text", "json"])
def test_a_point_is_printed_before_the_next_is_computed(format):
    numbers = iter(range(10**9))
    values = bubble_values(Streamed(map(point_values, numbers), 10**9))
    assert "-1" in next(writers.pieces("values", format, values))
    assert next(numbers) == 1


def test_printed_digits_and_errors_are_true():
    random = Random(0)
    for _ in range(1000):
        size, digits = 10.0 ** random.randint(-30, 30), random.randint(1, 20)
        parts = [size * random.choice([0, 1, 0.99999999, random.uniform(-1, 1)]) for _ in "ri"]
        error = size * random.choice([0, 10 ** random.uniform(-20, 1)])
        *texts, bound = decimals(Estimate(acb(*parts), arb(error)), digits)
        changes = [abs(Fraction(a) - Fraction(b)) for a, b in zip(texts, parts, strict=True)]
        total = Fraction(error) + sum(changes)
        assert total <= Fraction(bound) <= 2 * total
        assert max(changes) <= max(10 * error, 5 * max(map(abs, parts)) * 10.0**-digits) * 1.01
