"""Tapes and circuits against Python's integers, and their refusal of damaged arrays."""

import gc
from random import Random

import numpy as np
import pytest

from ffi_cli.native import _solver

CONSTANT, DOT, INVERT, COMBINE, OUTPUT = range(5)
VARIABLE, INTEGER, PRODUCTS, INVERSE = range(4)
PRIMES = [3, 101, 2**31 - 1]
LARGE_PRIME = 2**61 - 1
PARAMETERS, ROWS, COLUMNS = 3, 2, 4
LISTS = [[], [0], [2], [0, 2], [1, 3], [0, 1, 2, 3]]


def words(values):
    return np.array(values, np.uint32)


def random_tape(seed):
    """Return a tape's arguments, and a function that does its arithmetic on integers."""
    random = Random(seed)
    code, slots, steps, size = [], [], [], PARAMETERS

    def pairs(count, width=1):
        return [(random.randrange(size), random.randrange(size + 1 - width)) for _ in range(count)]

    for kind in [CONSTANT, DOT, DOT, INVERT, COMBINE, DOT, CONSTANT, COMBINE, INVERT, COMBINE]:
        if kind == CONSTANT:
            value = random.choice([-1, 7, -500_000, 500_000])
            code += [CONSTANT, value % 2**32]
            slots.append(size)
            results = [(CONSTANT, value)]
        elif kind == DOT:
            terms = pairs(random.randrange(1, 12))
            code += [DOT, len(terms)]
            slots += [size, *np.ravel(terms)]
            results = [(DOT, terms)]
        elif kind == INVERT:
            results = [(INVERT, random.randrange(size)) for _ in range(random.randrange(1, 4))]
            code += [INVERT, len(results)]
            slots += [n for k, (_, operand) in enumerate(results) for n in (size + k, operand)]
        else:
            groups = random.sample(range(1, len(LISTS)), 3)
            code += [COMBINE, len(LISTS) - 1, len(groups)]
            slots.append(size)
            results = [(DOT, []) for _ in range(COLUMNS)]
            for group in groups:
                terms = pairs(random.randrange(1, 6), len(LISTS[group]))
                code += [group, len(terms)]
                slots += [*np.ravel(terms)]
                for k, column in enumerate(LISTS[group]):
                    results[column][1].extend((a, b + k) for a, b in terms)
        steps += results
        size += len(results)
    code += [OUTPUT, 0, 4, OUTPUT, 1, 5]
    slots += [size - 6, size - 4]

    def run(parameters, p):
        memory = list(map(int, parameters))
        for kind, given in steps:
            if kind == DOT:
                memory.append(sum(memory[a] * memory[b] for a, b in given) % p)
            elif kind == CONSTANT:
                memory.append(given % p)
            elif memory[given]:
                memory.append(pow(-memory[given], -1, p))
            else:
                return None
        return [[0, memory[-6], 0, memory[-5]], memory[-4:]]

    starts = np.cumsum([0, *map(len, LISTS)])
    return [words(code), words(slots), words(starts), words(sum(LISTS, [])), size], run


def points(count, p):
    found = np.random.default_rng(count).integers(0, p, (count, PARAMETERS), np.uint32)
    found[:1] = p - 1
    return found


def replay(tape, given, p, bits=512, shape=(ROWS, COLUMNS)):
    values, ok = np.zeros((len(given), *shape), np.uint32), np.ones(len(given), np.bool_)
    _solver.replay(*tape, given, p, values, ok, bits)
    return [rows if good else None for rows, good in zip(values.tolist(), ok, strict=True)]


def follow(tape):
    """Return the tape as a circuit, and the nodes of its results."""
    builder = _solver.CircuitBuilder(LARGE_PRIME)
    generic = np.random.default_rng(0).integers(2, LARGE_PRIME, PARAMETERS, np.uint64)
    results = np.zeros((ROWS, COLUMNS), np.uint32)
    builder.follow(*tape, builder.variables(0, generic), results)
    nodes = results.ravel()
    return list(builder.extract(nodes)), nodes


def run_steps(code, slots, given, p, results, bits=512):
    values, ok = np.empty((len(given), results), np.uint32), np.ones(len(given), np.bool_)
    _solver.run_steps(code, slots, given, p, values, ok, bits)
    return values, ok


@pytest.mark.parametrize("p", PRIMES)
@pytest.mark.parametrize("count", [0, 1, 8, 21])
def test_a_replay_does_the_arithmetic_of_its_tape(p, count, vector_bits):
    for seed in range(10):
        tape, run = random_tape(seed)
        given = points(count, p)
        assert replay(tape, given, p, vector_bits) == [run(point, p) for point in given]


@pytest.mark.parametrize("p", PRIMES[1:])
def test_a_circuit_does_the_arithmetic_of_the_tape_that_it_followed(p, vector_bits):
    for seed in range(10):
        tape, run = random_tape(seed)
        circuit, nodes = follow(tape)
        given = points(70, p)
        large = _solver.node_values(*circuit, LARGE_PRIME, given[0].astype(np.uint64))
        assert large[nodes].reshape(ROWS, COLUMNS).tolist() == run(given[0], LARGE_PRIME)

        code, variables, slots, _ = _solver.steps_for(*circuit, nodes)
        values, ok = run_steps(code, slots, given.take(variables, 1), p, len(nodes), vector_bits)
        regular = [(n, rows) for n, point in enumerate(given) if (rows := run(point, p))]
        assert len(regular) > 50
        for n, rows in regular:
            assert ok[n] and values[n].reshape(ROWS, COLUMNS).tolist() == rows


def test_a_circuit_marks_only_the_samples_that_divide_by_zero(vector_bits):
    builder = _solver.CircuitBuilder(LARGE_PRIME)
    (x,) = builder.variables(0, np.array([12345], np.uint64))
    (lowest,) = builder.integers(np.array([-(2**31)], np.int32))
    nodes = builder.inverses(words([x, lowest]))
    circuit = builder.extract(nodes)
    code, _, slots, _ = _solver.steps_for(*circuit, nodes)
    values, ok = run_steps(code, slots, words(range(40))[:, None] % 37, 37, 2, vector_bits)
    assert np.flatnonzero(~ok).tolist() == [0, 37]
    assert values[5].tolist() == [pow(-5, -1, 37), pow(2**31, -1, 37)]
    with pytest.raises(ValueError, match="division by zero"):
        _solver.node_values(*circuit, LARGE_PRIME, np.zeros(1, np.uint64))
    with pytest.raises(ValueError, match="division by zero"):
        builder.inverses(words([0]))


def test_an_inverse_waits_for_the_inverse_that_it_needs():
    circuit = np.array([VARIABLE, INVERSE, INVERSE], np.uint8), words(range(4)), words([0, 0, 1])
    code, _, slots, _ = _solver.steps_for(*circuit, words([1, 2]))
    assert run_steps(code, slots, words([[5]]), 37, 2)[0].tolist() == [[pow(-5, -1, 37), 5]]


def test_nodes_with_equal_values_are_one_node():
    builder = _solver.CircuitBuilder(LARGE_PRIME)
    x, y = builder.variables(0, np.array([12345, 67890], np.uint64))
    (minus,) = builder.integers(np.array([-1], np.int32))
    sums = builder.products(words([0, 1, 2, 4, 4]), words([x, y, x, x]), words([y, x, 1, minus]))
    assert sums[0] == sums[1] and sums[2] == sums[3] == 0
    assert builder.values(sums[:1]).tolist() == [12345 * 67890]


def changed(arrays, which, place, value):
    copies = [np.copy(each) if isinstance(each, np.ndarray) else each for each in arrays]
    copies[which][place] = value
    return copies


def damaged(arrays, places):
    """Yield copies in which one array is a word shorter or longer."""
    for i in places:
        for array in (arrays[i][:-1], np.append(arrays[i], arrays[i][-1:])):
            yield [*arrays[:i], array, *arrays[i + 1 :]]


def test_every_index_of_a_tape_is_checked():
    tape, _ = random_tape(0)
    code, slots, starts, columns, size = tape
    faults = [*damaged(tape, (0, 1, 3)), [*tape[:4], size - 1], [*tape[:4], 2**64 - 1]]
    faults += [changed(tape, 1, place, size) for place in range(len(slots))]
    faults += [changed(tape, 1, -1, size - 1), changed(tape, 1, -1, 2**32 - 1)]
    faults += [changed(tape, 2, place, 99) for place in range(len(starts))]
    faults += [changed(tape, 3, place, COLUMNS) for place in range(len(columns))]
    faults += [changed(tape, 0, 0, 5), changed(tape, 0, 3, 2**31), changed(tape, 0, -2, ROWS)]
    faults += [changed(tape, 0, -1, len(LISTS)), [code, slots, words([]), words([]), size]]
    for fault in faults:
        with pytest.raises(IndexError):
            replay(fault, points(1, 101), 101)
        with pytest.raises(IndexError):
            follow(fault)


def test_a_tape_with_any_word_changed_is_refused_or_stays_in_bounds():
    """Under `make sanitize`, a step out of bounds would end the process."""
    tape, _ = random_tape(1)
    outcomes = set()
    for place in range(len(tape[0])):
        for value in (0, 1, 3, 4, 5, 2**31, 2**32 - 1):
            try:
                outcomes.add(len(replay(changed(tape, 0, place, value), points(9, 101), 101)))
            except IndexError:
                outcomes.add("refused")
    assert outcomes == {9, "refused"}


def test_a_checked_tape_cannot_change_or_pass_for_another():
    tape, _ = random_tape(0)
    given = points(1, 101)
    replay(tape, given, 101)
    with pytest.raises(ValueError, match="read-only"):
        tape[1][0] = 10**6
    for shape in [(ROWS - 1, COLUMNS), (ROWS, COLUMNS - 1)]:
        with pytest.raises(IndexError):
            replay(tape, given, 101, shape=shape)
    with pytest.raises(IndexError):
        replay(tape, np.ones((1, tape[4] + 1), np.uint32), 101)
    for _ in range(20):  # A new array is often given the address of one that has just died.
        slots = tape[1].copy()
        replay([tape[0], slots, *tape[2:]], given, 101)
        del slots
        gc.collect(0)
        slots = tape[1] + 1000
        with pytest.raises(IndexError):
            replay([tape[0], slots, *tape[2:]], given, 101)


def test_every_index_of_a_circuit_is_checked():
    circuit, nodes = follow(random_tape(0)[0])
    kinds, starts, _ = circuit
    inner = np.flatnonzero(kinds >= PRODUCTS)
    faults = [*damaged(circuit, range(3)), changed(circuit, 0, 0, 4), changed(circuit, 1, 0, 1)]
    faults += [changed(circuit, 0, 0, PRODUCTS), changed(circuit, 1, 1, 10**6)]
    faults += [changed(circuit, 2, starts[node], node) for node in inner]
    point = np.ones(PARAMETERS, np.uint64)
    for fault in faults:
        with pytest.raises(IndexError):
            _solver.steps_for(*fault, nodes)
        with pytest.raises(IndexError):
            _solver.node_values(*fault, LARGE_PRIME, point)
    with pytest.raises(IndexError):
        _solver.steps_for(*circuit, words([len(kinds)]))
    with pytest.raises(IndexError):
        _solver.node_values(*circuit, LARGE_PRIME, point[:0])


def test_every_word_of_the_steps_is_checked():
    circuit, nodes = follow(random_tape(0)[0])
    code, variables, slots, _ = _solver.steps_for(*circuit, nodes)
    given, count = points(3, 101).take(variables, 1), len(nodes)
    faults = [(code[:-1], slots, given, count), (code, slots - 1, given, count)]
    faults += [(code, slots, given[:, 1:], count), (words([PRODUCTS, 0]), slots, given, 0)]
    faults += [(code, slots, given, count - 1), (code, slots, given, count + 1)]
    for fault in faults:
        with pytest.raises(IndexError):
            run_steps(*fault[:3], 101, fault[3])
    accepted = 0
    for place in range(len(code)):
        try:
            run_steps(*changed([code], 0, place, 2**20 + PRODUCTS), slots, given, 101, count)
            accepted += 1
        except IndexError:
            pass
    assert accepted == np.count_nonzero(circuit[0] == INTEGER)  # these may have any value


def test_a_builder_refuses_nodes_that_it_lacks():
    builder, unknown, known = _solver.CircuitBuilder(LARGE_PRIME), words([2]), words([1])
    results = np.zeros((ROWS, COLUMNS), np.uint32)
    for error, method, *arguments in [
        (IndexError, builder.values, unknown),
        (IndexError, builder.inverses, unknown),
        (IndexError, builder.extract, unknown),
        (IndexError, builder.products, words([0, 1]), unknown, known),
        (IndexError, builder.products, words([0, 1]), known, unknown),
        (IndexError, builder.products, words([0, 2]), known, known),
        (IndexError, builder.products, words([0, 2, 1]), known, known),
        (IndexError, builder.products, words([]), known, known),
        (IndexError, builder.follow, *random_tape(0)[0], words([1, 1, 2]), results),
        (ValueError, builder.products, words([0, 1]), known, words([])),
        (ValueError, builder.variables, 0, np.array([LARGE_PRIME], np.uint64)),
        (ValueError, _solver.CircuitBuilder, 101),
    ]:
        with pytest.raises(error):
            method(*arguments)
