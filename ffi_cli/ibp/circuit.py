"""A recorded reduction as one circuit, for tables that need many samples.

The tapes and the linear algebra of `Reducer` and `Rows` are followed once, on a circuit's nodes in
place of numbers. Most entries of a large table are zero or equal to others, and most of the rest
are simple. The circuit computes each distinct entry once, and only as often as that entry needs.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ffi_cli.algebra.points import Point
from ffi_cli.ibp.reducer import Reducer, Stack
from ffi_cli.ibp.rows import Rows
from ffi_cli.ibp.tape import SolveCheckError
from ffi_cli.modular.circuit import ONE_NODE, Circuit, CircuitWriter, Nodes
from ffi_cli.modular.generic import generic_points, salt_of

Entries = NDArray[np.int32]  # [row, master]: the circuit's function, or -1 for zero


def as_circuit(rows: Rows, point: Point, salt: str) -> tuple[Circuit, Entries]:
    """Return the checked circuit of sums of single integrals, with the point's values put in.

    Raise ZeroDivisionError if the recorded solve divides by zero at the point.
    """
    symbols = rows.coefficients.symbols
    fixed = {name: point[name] for name in symbols if name in point}
    for attempt in range(2):
        writer = CircuitWriter(symbols, fixed, salt_of(salt, attempt))
        circuit, entries = writer.finish(_sums(writer, rows))
        del writer
        if _agrees(circuit, entries, rows, fixed, salt_of(salt, attempt, "check")):
            return circuit, entries
    raise SolveCheckError("differs from the circuit that was made of it")


def _agrees(circuit: Circuit, entries: Entries, rows: Rows, fixed: Point, salt: str) -> bool:
    """Compare every entry with the record itself, at a fresh point and prime."""
    for point in generic_points(salt, rows.coefficients.symbols, fixed):
        expected, defined = rows.at(point)
        coordinates = np.array([[point.values[name] for name in circuit.symbols]], np.uint32)
        values, ok = circuit.steps()(coordinates, point.prime)
        if defined and ok[0]:
            return np.array_equal(np.append(values[0], np.uint32(0))[entries], expected)
    raise ZeroDivisionError("division by zero")


def _identity(size: int) -> Nodes:
    return ONE_NODE * np.eye(size, dtype=np.uint32)


def _sums(writer: CircuitWriter, rows: Rows) -> Nodes:
    """Do what `Rows` does."""
    if not rows.products:
        return np.zeros((rows.rows, rows.columns), np.uint32)
    (reducer,), (block,) = rows.reducers, rows.products
    integrals = _integrals(writer, reducer)
    row, coefficient, product = block.terms.T.astype(np.intp)
    factors = writer.evaluate(rows.coefficients, writer.coordinates)[coefficient]
    height = rows.rows + rows.own * rows.new_basis
    sums = writer.add_rows(height, row, factors, integrals, block.factors[product, 0])
    if not rows.new_basis:
        return sums
    return writer.matmul(sums[: rows.rows], writer.solve(sums[rows.rows :], _identity(rows.own)))


def _integrals(writer: CircuitWriter, reducer: Reducer) -> Nodes:
    """Do what `Reducer` does."""
    values = np.zeros((len(reducer.item_rows), reducer.masters), np.uint32)
    shift = _identity(reducer.masters)
    columns = reducer.stack.shape[1]
    for raises in range(reducer.highest_raise + 1):
        start, slope, one = writer.integers([4 + 2 * raises, -2, 1])[:, None]
        dimension = writer.combine((start, one), (slope, writer.coordinates[-1:]))
        raw = _stack(writer, reducer.stack, [*writer.coordinates[:-1], *dimension])
        change = writer.solve(raw[:columns], _identity(columns)[:, columns - reducer.masters :])
        rows, items = raw[columns:], np.flatnonzero(reducer.item_raises == raises)
        chosen = writer.matmul(rows[reducer.item_rows[items]], change)
        if raises:
            shift = writer.solve(writer.matmul(rows[: reducer.masters], change), shift)
            chosen = writer.matmul(chosen, shift)
        values[items] = chosen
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
