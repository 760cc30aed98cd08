"""A recorded reduction as one circuit, for tables that need many samples.

The tapes and the linear algebra of `Reducer` and `Rows` are followed once, on a circuit's nodes in
place of numbers. Most entries of a large table are zero or equal to others, and most of the rest
are simple. The circuit computes each distinct entry once, and only as often as that entry needs.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ffi_cli.algebra.points import Point
from ffi_cli.modular.arrays import Residues
from ffi_cli.modular.circuit import Circuit, CircuitWriter, Divisible, Nodes, identity
from ffi_cli.modular.generic import GenericPoint, generic_points, salt_of
from ffi_cli.reduction.reducer import Reducer, Stack
from ffi_cli.reduction.rows import Rows
from ffi_cli.reduction.tape import SolveCheckError

Entries = NDArray[np.int32]  # of each entry of a table, the circuit's function or -1 for zero
_Circuit = TypeVar("_Circuit", bound=Divisible)


def as_circuit(rows: Rows, point: Point, salt: str) -> tuple[Circuit, Entries]:
    """Return the checked circuit of the sums, with the point's values put in.

    Raise ZeroDivisionError if the recorded solve divides by zero at the point.
    """
    symbols = rows.coefficients.symbols

    def write(fixed: Point, salt: str) -> tuple[Circuit, Entries]:
        writer = CircuitWriter(symbols, fixed, salt)
        return writer.finish(_sums(writer, rows))

    return checked(write, rows.at, symbols, point, salt)


def checked(
    write: Callable[[Point, str], tuple[_Circuit, Entries]],
    original: Callable[[GenericPoint], tuple[Residues, bool]],
    symbols: Sequence[str],
    point: Point,
    salt: str,
) -> tuple[_Circuit, Entries]:
    """Write a circuit, and compare every entry with the original at a fresh point and prime."""
    fixed = {name: point[name] for name in symbols if name in point}

    def agrees(circuit: _Circuit, entries: Entries, salt: str) -> bool:
        steps = circuit.steps(np.arange(len(circuit.results)))
        for at in generic_points(salt, symbols, fixed):
            expected, defined = original(at)
            coordinates = np.array([[at.values[name] for name in circuit.symbols]], np.uint32)
            values, ok = steps(coordinates, at.prime)
            if defined and ok[0]:
                return np.array_equal(np.append(values[0], np.uint32(0))[entries], expected)
        raise ZeroDivisionError("division by zero")

    for attempt in range(2):
        circuit, entries = write(fixed, salt_of(salt, attempt))
        if agrees(circuit, entries, salt_of(salt, attempt, "check")):
            return circuit, entries
    raise SolveCheckError("differs from the circuit that was made of it")


def _sums(writer: CircuitWriter, rows: Rows) -> Nodes:
    *symbols, eps = writer.coordinates
    one, slope = writer.integers([1, -2])[:, None]
    integrals = []
    for reducer in rows.reducers:
        starts = writer.integers([4 + 2 * raises for raises in range(reducer.highest_raise + 1)])
        dimensions = writer.combine((starts, one), (slope, eps))
        parts = [in_one_dimension(writer, reducer, [*symbols, each]) for each in dimensions]
        integrals.append(shifted_down(writer, reducer, parts))
    return assembled(writer, rows, integrals, writer.coordinates)


def in_one_dimension(writer: CircuitWriter, reducer: Reducer, coordinates: Sequence[int]) -> Nodes:
    """Return the items in D dimensions, the last coordinate, in terms of masters.

    These are the masters in D - 2 dimensions for a raised item. If there is any such item, further
    rows write the masters themselves in that way.
    """
    columns, size = reducer.stack.shape[1], reducer.masters
    raw = _stack(writer, reducer.stack, coordinates)
    change = writer.solve(raw[:columns], identity(columns)[:, columns - size :])
    items = writer.matmul(raw[columns:][reducer.item_rows], change)
    if not reducer.highest_raise:
        return items
    shift = writer.solve(writer.matmul(raw[columns:][:size], change), identity(size))
    raised = reducer.item_raises > 0
    items[raised] = writer.matmul(items[raised], shift)
    return np.vstack([items, shift])


def shifted_down(writer: CircuitWriter, reducer: Reducer, parts: Sequence[Nodes]) -> Nodes:
    """Do what `Reducer` does, given `in_one_dimension` for 4 - 2ε, 6 - 2ε and so on."""
    count = len(reducer.item_rows)
    values = np.zeros((count, reducer.masters), np.uint32)
    for raises in reversed(range(reducer.highest_raise + 1)):
        own, higher = reducer.item_raises == raises, reducer.item_raises > raises
        values[own] = parts[raises][:count][own]
        if raises and higher.any():
            values[higher] = writer.matmul(values[higher], parts[raises][count:])
    return values


def assembled(
    writer: CircuitWriter, rows: Rows, integrals: Sequence[Nodes], coordinates: Nodes
) -> Nodes:
    """Do what `Rows` does, given each reducer's items."""
    own, linked = rows.own, rows.rows + rows.links
    sums = np.zeros((linked + own * rows.new_basis, rows.columns + rows.links), np.uint32)
    coefficients = writer.evaluate(rows.coefficients, coordinates)
    for block in rows.products:
        vectors, *others = (integrals[r][block.factors[:, k]] for k, r in enumerate(block.reducers))
        for factor in others:
            vectors = writer.times(vectors[..., None], factor[:, None]).reshape(len(vectors), -1)
        row, coefficient, product = block.terms.T.astype(np.intp)
        part = writer.add_rows(len(sums), row, coefficients[coefficient], vectors, product)
        if len(rows.products) == 1 and np.array_equal(block.columns, np.arange(sums.shape[1])):
            sums = part
        else:
            columns = identity(sums.shape[1])
            sums = writer.matmul(
                np.hstack([sums, part]), np.vstack([columns, columns[block.columns]])
            )
    values = sums[: rows.rows, : rows.columns]
    if rows.links:
        both = np.hstack([values[:, :own], sums[: rows.rows, rows.columns :]])
        values[:, :own] = writer.matmul(
            both, np.vstack([identity(own), sums[rows.rows : linked, :own]])
        )
    if rows.new_basis:
        inverse = writer.solve(sums[linked:, :own], identity(own))
        values[:, :own] = writer.matmul(values[:, :own], inverse)
    return values


def _stack(writer: CircuitWriter, stack: Stack, coordinates: Sequence[int]) -> Nodes:
    values = np.zeros(stack.shape, np.uint32)
    for tape, rows, first in zip(stack.tapes, stack.rows, stack.offsets, strict=True):
        parameters = writer.evaluate(tape.parameters, np.array(coordinates, np.uint32))
        results = np.zeros((tape.rows, tape.masters), np.uint32)
        try:
            writer.native.follow(*tape.program, parameters, results)
        except ValueError:
            raise ZeroDivisionError("a pivot vanishes") from None
        values[rows, first : first + tape.masters] = results
    return values
