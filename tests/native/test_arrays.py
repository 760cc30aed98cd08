"""The bindings that take arrays of residues: their sums, and the shapes and types they refuse."""

import numpy as np
import pytest

from ffi_cli.native import _dense, _solver

PRIME = 2**31 - 1


def words(values):
    return np.array(values, np.uint32)


def ones(*shape):
    return np.ones(shape, np.uint32)


def flags(size):
    return np.ones(size, np.bool_)


def residues(shape, p, seed):
    """Half of them are the largest, which tests that long sums do not overflow."""
    random = np.random.default_rng(seed)
    return words(np.where(random.random(shape) < 0.5, p - 1, random.integers(0, p, shape)))


@pytest.mark.parametrize("avx2", [True, False])
@pytest.mark.parametrize("p", [3, PRIME])
@pytest.mark.parametrize("width", [0, 1, 7, 8, 33, 75])
def test_a_sparse_matrix_times_a_dense_one(avx2, p, width):
    starts = words([0, 0, 1, 3, 6, 306])
    columns, entries = residues(306, 11, 0), residues(306, p, 1)
    b, out = residues((11, width), p, 2), ones(5, width)
    _dense.allow_avx2(avx2)
    _dense.sparse_matmul(starts, columns, entries, b, out, p)
    _dense.allow_avx2(True)
    terms = entries.astype(object)[:, None] * b[columns].astype(object)
    assert out.tolist() == [(part.sum(0) % p).tolist() for part in np.split(terms, starts[1:-1])]


@pytest.mark.parametrize("p", [3, PRIME])
def test_combine_adds_each_term_to_its_row(p):
    random = np.random.default_rng(0)
    terms = words(random.integers(0, (3, 5, 4), (200, 3)))
    terms[:150, 0].sort()
    coefficients, vectors = residues((2, 5), p, 1), residues((2, 4, 3), p, 2)
    columns, out = words([5, 0, 2]), residues((2, 4, 6), p, 3)
    expected = out.astype(object)
    for row, c, v in terms:
        expected[:, row, columns] += coefficients[:, c, None].astype(object) * vectors[:, v]
    _solver.combine(terms, coefficients, vectors, columns, p, out)
    assert out.tolist() == (expected % p).tolist()


def calls():
    """Return each binding, arguments that fit, its outputs, and the axes that may be shorter."""
    no_tape = words([]), words([]), words([0]), words([]), 9
    lattice = _solver.Lattice(3, 4, PRIME)
    return {
        "multiply": (_dense.multiply, [ones(3), ones(3), ones(3), PRIME], [2], []),
        "invert": (_dense.invert, [ones(3), ones(3), PRIME], [1], []),
        "matmul": (_dense.matmul, [ones(3, 2, 4), ones(3, 4, 5), ones(3, 2, 5), PRIME], [2], []),
        "sparse_matmul": (
            _dense.sparse_matmul,
            [words([0, 1, 2]), ones(2), ones(2), ones(2, 3), ones(2, 3), PRIME],
            [4],
            [],
        ),
        "solve": (
            _dense.solve,
            [ones(3, 4, 2), ones(3, 4, 5), ones(3, 2, 5), flags(3), PRIME],
            [2, 3],
            [],
        ),
        "row_reduce": (_dense.row_reduce, [ones(2, 3), ones(2, 3), PRIME], [1], []),
        "combine": (
            _solver.combine,
            [ones(2, 3), ones(3, 2), ones(3, 2, 4), ones(4), PRIME, ones(3, 2, 2)],
            [5],
            [(0, 0)],
        ),
        "insert": (lattice.insert, [ones(2, 3, 4)], [], [(0, 0)]),
        "table_entries": (
            _solver.table_entries,
            [ones(2, 2, 3, 4), PRIME, ones(3), words([0, 143]), ones(2, 2), flags(2)],
            [4, 5],
            [(0, 1)],
        ),
        "replay": (
            lambda *rest: _solver.replay(*no_tape, *rest, 512),
            [ones(3, 2), PRIME, ones(3, 2, 2), flags(3)],
            [2, 3],
            [(0, 1), (2, 1), (2, 2)],
        ),
        "run_steps": (
            lambda *rest: _solver.run_steps(words([0, 0, 1, 4, 0, 0, 4, 0, 1]), 1, *rest, 512),
            [ones(3, 2), PRIME, ones(3, 2), flags(3)],
            [2, 3],
            [],
        ),
    }


@pytest.fixture(params=list(calls()))
def binding(request):
    """Return a function that calls it with one argument replaced, and the rest of its entry."""
    function, arguments, outputs, free = calls()[request.param]

    def call(place, value):
        return function(*arguments[:place], value, *arguments[place + 1 :])

    function(*arguments)
    return call, dict(enumerate(arguments)), outputs, free


def arrays_among(arguments):
    return [(place, each) for place, each in arguments.items() if isinstance(each, np.ndarray)]


def test_an_array_that_is_too_short_along_any_axis_is_refused(binding):
    call, arguments, _, free = binding
    for place, array in arrays_among(arguments):
        for axis in range(array.ndim):
            if (place, axis) not in free:
                with pytest.raises((ValueError, IndexError)):
                    call(place, np.delete(array, -1, axis).copy())


def test_an_array_that_would_lose_values_in_a_copy_is_refused(binding):
    call, arguments, outputs, _ = binding
    for place, array in arrays_among(arguments):
        wide, strided = array.astype(np.int64), np.stack([array, array], -1)[..., 0]
        faults = [None, array[None], wide - 2**32, wide + 0.5]
        if place in outputs:
            faults += [wide, strided, np.broadcast_to(array, array.shape)]
        else:
            call(place, wide)
            call(place, strided)
        for fault in faults:
            with pytest.raises(TypeError):
                call(place, fault)


@pytest.mark.parametrize("modulus", [0, 1, 2, 100, 2**31 + 11])
def test_a_modulus_that_the_arithmetic_cannot_take_is_refused(binding, modulus):
    call, arguments, _, _ = binding
    places = [place for place, each in arguments.items() if each is PRIME]
    with pytest.raises(ValueError, match="odd prime"):
        call(places[0], modulus) if places else _solver.Lattice(3, 4, modulus)


def test_starts_that_descend_and_a_lattice_that_overflows_are_refused():
    with pytest.raises(IndexError):
        _dense.sparse_matmul(words([0, 3, 2]), ones(2), ones(2), ones(2, 3), ones(2, 3), PRIME)
    with pytest.raises(ValueError, match="too large"):
        _solver.Lattice(2**16, 2**16, PRIME)
