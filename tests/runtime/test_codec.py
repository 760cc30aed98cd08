from collections.abc import Mapping
from dataclasses import dataclass, make_dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.typing import NDArray

from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.runtime.codec import decode, encode


class Key(NamedTuple):
    name: str
    indices: tuple[int, ...]


@dataclass(frozen=True)
class Node:
    rows: Mapping[Key, Rational]
    weight: Fraction = Fraction(1)
    children: "tuple[Node, ...]" = ()


def round_trip(value, cls):
    return decode(memoryview(bytearray().join(encode(value, cls))), cls)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.dictionaries(st.tuples(st.text(), st.booleans()), st.lists(st.fractions()).map(tuple)))
def test_plain_values_keep_their_types_and_order(value):
    assert repr(round_trip(value, dict[tuple[str, bool], tuple[Fraction, ...]])) == repr(value)


def test_numbers_beyond_pythons_limit_on_digits():
    number = Fraction(-(7**20000), 3**20000)
    value = number, Rational.symbol("s") * number
    assert round_trip(value, tuple[Fraction, Rational]) == value


def test_recursive_classes_and_rational_functions():
    s, t = Rational.symbol("s"), Rational.symbol("t_1")
    rows = {Key("a", (1, -1)): (s + 10**30) / (3 * t - s), Key("b", ()): ZERO}
    node = Node(rows, Fraction(1, 3), (Node({Key("d", (0,)): Rational.of(Fraction(-2, 3))}),))
    assert repr(round_trip(node, Node)) == repr(node)


def test_arrays_of_any_layout_come_back_aligned_and_writable():
    grid = np.arange(15, dtype=np.uint32).reshape(3, 5)
    odd = np.array([True, False, True])
    arrays = [odd, grid, grid.T, grid[0, ::2], grid[:0], np.array(5), grid[:, :0], grid]
    for got, array in zip(round_trip(arrays, list[NDArray[np.uint32]]), arrays, strict=True):
        np.testing.assert_array_equal(got, array, strict=True)
        assert got.flags.aligned and got.flags.writeable and got.flags.c_contiguous


@dataclass(frozen=True)
class Longer(Node):
    more: int = 0


@pytest.mark.parametrize(
    ("value", "cls"),
    [
        ([Key("a", ())], list[int]),
        (Longer({}), Node),
        ([(1, 2)], list[Any]),
        (1 << 70, int),
        (np.array([1], object), np.ndarray),
    ],
)
def test_what_would_not_come_back_is_not_written(value, cls):
    with pytest.raises(TypeError):
        encode(value, cls)


@pytest.mark.parametrize(
    "fields",
    [
        [("x", int)],
        [("y", int), ("x", int)],
        [("x", int), ("z", int)],
        [("x", int), ("y", float)],
        [("x", int), ("y", int), ("z", int, 0)],
    ],
)
def test_a_class_with_other_fields_is_refused(fields):
    old, new = make_dataclass("A", [("x", int), ("y", int)]), make_dataclass("A", fields)
    with pytest.raises(ValueError, match="other fields"):
        decode(memoryview(b"".join(encode([old(1, 2)], list[old]))), list[new])
