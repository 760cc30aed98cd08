from collections.abc import Mapping
from dataclasses import dataclass, make_dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.family.model import Family
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.runtime.codec import decode, encode


class Key(NamedTuple):
    name: str
    indices: tuple[int, ...]


@dataclass(frozen=True)
class Node:
    rows: Mapping[Key, Rational | Fraction | None]
    children: "tuple[Node, ...]" = ()


def round_trip(value, cls=Any):
    return decode(memoryview(bytearray().join(encode(value, cls))), cls)


atoms = st.one_of(
    st.none(), st.booleans(), st.integers(), st.integers(1 << 63), st.text(), st.fractions()
)
trees = st.recursive(
    atoms,
    lambda inner: st.one_of(
        st.lists(inner),
        st.lists(inner).map(tuple),
        st.dictionaries(atoms | st.tuples(atoms, atoms), inner),
    ),
    max_leaves=20,
)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(trees)
def test_plain_values_keep_their_types_and_order(value):
    assert repr(round_trip(value)) == repr(value)


def test_integers_beyond_pythons_limit_on_digits():
    assert round_trip([-(7**20000), Fraction(1, 3**20000)]) == [-(7**20000), Fraction(1, 3**20000)]


def test_recursive_classes_and_rational_functions():
    s, t = Rational.symbol("s"), Rational.symbol("t_1")
    rows = {Key("a", (1, -1)): (s + 10**30) / (3 * t - s), Key("b", ()): ZERO, Key("c", ()): None}
    node = Node(rows, (Node({Key("d", (0,)): Rational.of(Fraction(-2, 3))}),))
    assert repr(round_trip(node, Node)) == repr(node)


def test_a_family_that_appears_twice_stays_one_object():
    family = load_family("box")
    first, second = round_trip([family, family], list[Family])
    assert first is second
    assert (first.propagators, first.gram) == (family.propagators, family.gram)


def test_arrays_of_any_layout_come_back_aligned_and_writable():
    grid = np.arange(15, dtype=np.uint32).reshape(3, 5)
    odd = np.array([True, False, True])
    arrays = [odd, grid, grid.T, grid[0, ::2], grid[:0], np.array(5), np.array([3**99], object)]
    for got, array in zip(round_trip(arrays), arrays, strict=True):
        np.testing.assert_array_equal(got, array, strict=True)
        assert got.flags.aligned and got.flags.writeable and got.flags.c_contiguous


def test_only_the_hinted_classes_are_written_or_built():
    with pytest.raises(TypeError, match="Key"):
        encode([Key("a", ())], list[int])
    with pytest.raises(ValueError):
        decode(memoryview(b"".join(encode(Node({}), Node))), Key)


def test_a_class_with_other_fields_is_refused():
    old, new = make_dataclass("A", [("x", int)]), make_dataclass("A", [("x", int), ("y", int, 0)])
    with pytest.raises(ValueError, match="other fields"):
        decode(memoryview(b"".join(encode(old(1), old))), new)


def test_a_class_may_be_renamed_and_moved():
    old, new = make_dataclass("Old", [("x", int)]), make_dataclass("New", [("x", int)])
    new.__module__ = __name__
    data = b"".join(encode([old(1)], list[old]))
    assert decode(memoryview(data), list[new]) == [new(1)] and b"Old" not in data
    with pytest.raises(TypeError, match="the same fields"):
        encode([], list[old | new])
