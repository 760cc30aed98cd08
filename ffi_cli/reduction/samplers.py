"""The functions of a recorded reduction that get reconstructed.

A sampler gives its functions at any point modulo a prime. It can also write itself as a circuit,
which takes time but makes each later sample cheaper. `reconstruction` chooses between the two.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ComputationError
from ffi_cli.modular.arithmetic import Arithmetic, ModularArithmetic, Words
from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.modular.circuit import Circuit, CircuitWriter, Entries
from ffi_cli.modular.generic import GenericPoint
from ffi_cli.modular.laurent import EpsDependence, combination, find_shape, first_node, series
from ffi_cli.modular.laurent_circuit import laurent_series
from ffi_cli.native._solver import LANES
from ffi_cli.reduction.nested_circuit import NestedCircuit, start_nested_circuit
from ffi_cli.reduction.rows import RecordedMatrix

LARGE_TABLE = 1 << 20  # entries times samples, from which on a circuit repays its making
COSTLY_SAMPLE = 200_000  # multiplications, from which on it does so for a series
_SAMPLES_PER_SYMBOL = 6  # a rough guess, made before any degree is known
_POINTS_AT_ONCE = 1024  # Each takes memory for every single integral of the sums.
_ENTRIES_AT_ONCE = 1 << 22
_MOST_EPS_VALUES = 1000


@dataclass(frozen=True, eq=False)
class RowSampler:
    """The masters' coefficients in all rows, as functions of the symbols and ε."""

    rows: RecordedMatrix

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.rows.coefficients.symbols

    def __call__(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        values = np.empty((len(points), self.rows.rows * self.rows.columns), np.uint32)
        ok = np.empty(len(points), np.bool_)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            found, ok[part] = self.rows(points[part, :-1], points[part, -1], 1, p, threads)
            values[part] = found.reshape(values[part].shape)
        return values, ok

    def repays_circuit(self, point: Point) -> bool:
        """Most entries of a large table are zero or equal to others, and a circuit skips those."""
        free = sum(name not in point for name in self.symbols)
        return bool(self.rows.rows * self.rows.columns * _SAMPLES_PER_SYMBOL**free >= LARGE_TABLE)

    def circuit(self, fixed: Point, salt: str) -> tuple[Circuit, Entries]:
        writer = CircuitWriter(self.symbols, fixed, salt)
        point, eps = np.split(writer.coordinates, [-1])
        return writer.finish(self.rows.compute(writer, point[None], eps, 1).ravel())


@dataclass(frozen=True, eq=False)
class SeriesSampler(ABC):
    """Functions of the symbols alone, which follow from the rows' Laurent series in ε."""

    rows: RecordedMatrix
    shape: EpsDependence
    orders: int  # how many terms of the series are needed
    wanted: Mask  # which entries of `from_series` are the functions

    @abstractmethod
    def from_series(self, arithmetic: Arithmetic, series: Words, points: Words) -> Words:
        """Take series[point, term, row, column], from the deepest pole on."""

    @abstractmethod
    def entries_per_point(self) -> int:
        """Return about how many numbers `from_series` holds at once."""

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.rows.coefficients.symbols[:-1]

    def __call__(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        rows, nodes = self.rows, self.shape.nodes

        def work(local: ModularArithmetic, part: slice) -> Residues:
            count = len(local.ok)
            eps = local.integers([first_node(p)] * count)
            values = rows.compute(local, points[part], eps, nodes)
            terms, fits = series(values.reshape(count, nodes, -1), self.shape, self.orders, p)
            local.require(fits)
            terms = terms.reshape(count, self.orders, rows.rows, rows.columns)
            return self.from_series(local, terms, points[part])[:, self.wanted]

        integrals = sum(reducer.stack.shape[0] for reducer in rows.reducers)
        per_node = max((rows.rows + integrals) * rows.columns, len(rows.coefficients.functions))
        entries = max(nodes * per_node, self.entries_per_point(), 1)
        step = max(1, min(_ENTRIES_AT_ONCE // entries, -(-len(points) // threads)))
        arithmetic = ModularArithmetic(p, len(points), threads)
        return arithmetic.in_parts(work, (len(points), int(self.wanted.sum())), step), arithmetic.ok

    def repays_circuit(self, point: Point) -> bool:
        """Writing the circuit costs about a hundred samples. One ratio of scales needs fewer."""
        free = sum(name not in point for name in self.symbols)
        ratios = free - (free == len(self.symbols))
        return ratios > 1 and self.rows.multiplications * self.shape.nodes >= COSTLY_SAMPLE

    def circuit(self, fixed: Point, salt: str) -> tuple[NestedCircuit, Entries]:
        inner, writer, eps_values, found = start_nested_circuit(self.rows, self.shape, fixed, salt)
        point = writer.coordinates[None]
        (values,) = self.rows.from_integrals(writer, found, point, eps_values[None])
        flat = values.reshape(len(values), -1)
        terms = laurent_series(writer, eps_values, flat, self.shape, self.orders)
        terms = terms.reshape(1, self.orders, *values.shape[1:])
        (result,) = self.from_series(writer, terms, point)
        outer, entries = writer.finish(result[self.wanted])
        return NestedCircuit(inner, outer), entries


def sample_in_eps(
    rows: RecordedMatrix, points: Iterable[GenericPoint], expected: int, threads: int
) -> tuple[Residues, EpsDependence, int]:
    """Sample at more and more values of ε, until they fix the rows as functions of ε.

    Return [value of ε, row, column] at the first point that is regular, the functions' shape, and
    that point's prime. `expected` is a guess at the number of values.
    """

    def filling_lanes(count: int) -> int:
        """Round up to a number of values that fills the replay's vector lanes."""
        return count + -(count + rows.highest_raise) % (2 * LANES)

    for point in points:
        p = point.prime
        parts: list[Residues] = []
        mixed = np.empty(0, np.uint32)
        count = filling_lanes(max(expected, 12))
        while len(mixed) < _MOST_EPS_VALUES:
            start = np.array([first_node(p) - len(mixed)], np.uint32)
            values, ok = rows(point.array, start, count, p, threads)
            if not ok[0]:
                break
            parts.append(values[0])
            mixed = np.concatenate([mixed, combination(values[0].reshape(count, -1), p, threads)])
            if shape := find_shape(mixed, p):
                return parts[0] if len(parts) == 1 else np.concatenate(parts), shape, p
            count = filling_lanes(max(len(mixed) // 3, 12))
    raise ComputationError("the reduction is singular at generic points")
