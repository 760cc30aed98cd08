"""The table's sampler as two circuits, for tables that need many samples.

The inner circuit reduces the integrals in one dimension D. The outer one takes its results at
D = 4 - 2ε, 6 - 2ε, …, finds the generators' Laurent series from them, and solves the constraints of
Eq. (5) of arXiv:2504.16766. Asked for some of the table's coefficients, both are cut down to what
these need: fewer masters, fewer generators and fewer values of ε.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ffi_cli.algebra.points import Point
from ffi_cli.modular.arrays import IntArray, Mask, Residues
from ffi_cli.modular.circuit import ZERO_NODE, Circuit, CircuitWriter, Nodes, Steps, identity
from ffi_cli.modular.generic import GenericPoint, salt_of
from ffi_cli.modular.laurent import toeplitz
from ffi_cli.modular.laurent_circuit import laurent_series
from ffi_cli.modular.threads import thread_map
from ffi_cli.native._solver import STEP_LANES
from ffi_cli.reduction.circuit import Entries, assembled, checked, in_one_dimension, shifted_down
from ffi_cli.reduction.identities import DIMENSION
from ffi_cli.relations.sampler import TableSampler

_COSTLY_SAMPLE = 200_000  # multiplications
_FIRST_EPS = 100_000_007  # the nodes count down from it; no pole lies so far out
_WORTH_CUTTING = 0.85  # steps for one dimension serve the next, unless its own cost less than this
_POINTS_AT_ONCE = 4 * STEP_LANES


def _dimension(step: int) -> int:
    return 4 - 2 * (_FIRST_EPS - step)


@dataclass(frozen=True, eq=False)
class TableSteps:
    """A sampler of some of the table's coefficients."""

    inner: tuple[tuple[Steps, tuple[int, ...]], ...]  # with the dimensions in which each is run
    outer: Steps  # its coordinates are the point's, then the inner results in that order

    @property
    def digest(self) -> str:
        return salt_of([(steps.digest, where) for steps, where in self.inner], self.outer.digest)

    def __call__(self, points: Residues, p: int, threads: int = 1) -> tuple[Residues, Mask]:
        values = np.empty((len(points), self.outer.functions), np.uint32)
        ok = np.ones(len(points), np.bool_)

        def fill(part: slice) -> None:
            own = points[part]
            results = [own]
            for steps, dimensions in self.inner:
                column = np.tile(np.array([d % p for d in dimensions], np.uint32), len(own))
                found, good = steps(np.column_stack([own.repeat(len(dimensions), 0), column]), p)
                results.append(found.reshape(len(own), -1))
                ok[part] &= good.reshape(len(own), -1).all(axis=1)
            values[part], good = self.outer(np.hstack(results), p)
            ok[part] &= good

        step = min(_POINTS_AT_ONCE, STEP_LANES * -(-len(points) // (STEP_LANES * threads))) or 1
        thread_map(fill, [slice(i, i + step) for i in range(0, len(points), step)], threads)
        return values, ok


@dataclass(frozen=True, eq=False)
class TableCircuit:
    inner: Circuit
    outer: Circuit  # its variables are the symbols, then the inner results, dimension by dimension

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.outer.symbols

    @property
    def results(self) -> Nodes:
        return self.outer.results

    def steps(self, functions: IntArray) -> TableSteps:
        outer, symbols = self.outer.steps(functions), len(self.outer.symbols)
        positions = outer.variables.astype(np.intp)
        steps, results = np.divmod(positions - symbols, len(self.inner.results))
        groups: list[tuple[Steps, IntArray, list[int]]] = []
        for step in np.unique(steps[steps >= 0]).tolist():
            wanted = np.unique(results[steps == step])
            own = self.inner.steps(wanted)
            if groups and own.multiplications > _WORTH_CUTTING * groups[-1][0].multiplications:
                both = np.union1d(wanted, groups[-1][1])
                joint = groups[-1][0] if len(both) == len(groups[-1][1]) else self.inner.steps(both)
                if _WORTH_CUTTING * joint.multiplications < groups[-1][0].multiplications:
                    groups[-1] = joint, both, [*groups[-1][2], step]
                    continue
            groups.append((own, wanted, [step]))
        start = symbols
        for _, wanted, members in groups:
            for step in members:
                positions[steps == step] = start + np.searchsorted(wanted, results[steps == step])
                start += len(wanted)
        return TableSteps(
            tuple((own, tuple(map(_dimension, members))) for own, _, members in groups),
            replace(outer, variables=positions.astype(np.uint32)),
        )


def repays_circuit(sampler: TableSampler, point: Point) -> bool:
    """Writing the circuits costs about a hundred samples, and one ratio needs fewer than that."""
    symbols = sampler.rows.coefficients.symbols[:-1]
    free = sum(name not in point for name in symbols)
    ratios = free - (free == len(symbols))
    return ratios > 1 and sampler.rows.multiplications * sampler.shape.nodes >= _COSTLY_SAMPLE


def table_circuit(sampler: TableSampler, point: Point, salt: str) -> tuple[TableCircuit, Entries]:
    """Return the checked circuit, with the point's values put in.

    Raise ZeroDivisionError if the sampler's steps do not hold at the point.
    """
    symbols = sampler.rows.coefficients.symbols[:-1]

    def original(at: GenericPoint) -> tuple[Residues, bool]:
        values, ok = sampler(at.array, at.prime, 1)
        return values[0], bool(ok[0])

    return checked(partial(_write, sampler), original, symbols, point, salt)


def _write(sampler: TableSampler, fixed: Point, salt: str) -> tuple[TableCircuit, Entries]:
    rows, shape = sampler.rows, sampler.shape
    symbols = rows.coefficients.symbols[:-1]
    inner, places = _inner_circuit(sampler, (*symbols, DIMENSION), fixed, salt)
    writer = CircuitWriter(symbols, fixed, salt)
    free = [x for name, x in zip(symbols, writer.coordinates, strict=True) if name not in fixed]
    at = writer.values(np.array(free, np.uint32)).tolist()
    results = []
    for step in range(shape.nodes + max(each.highest_raise for each in rows.reducers)):
        given = inner.values([*at, _dimension(step) % writer.prime], writer.prime)
        results.append(np.append(writer.variables(given), np.uint32(ZERO_NODE)))
    nodes = writer.integers(_FIRST_EPS - np.arange(shape.nodes))
    values = np.empty((shape.nodes, rows.rows, rows.columns), np.uint32)
    for k, eps in enumerate(nodes):
        integrals = [
            shifted_down(writer, each, [r[own] for r in results[k:][: each.highest_raise + 1]])
            for each, own in zip(rows.reducers, places, strict=True)
        ]
        values[k] = assembled(writer, rows, integrals, np.append(writer.coordinates, eps))
    terms = laurent_series(writer, nodes, values.reshape(len(nodes), -1), shape, sampler.orders)
    table = _table(writer, sampler, terms.T.reshape(rows.rows, rows.columns, -1))
    outer, entries = writer.finish(table)
    return TableCircuit(inner, outer), entries


def _inner_circuit(
    sampler: TableSampler, symbols: Sequence[str], fixed: Point, salt: str
) -> tuple[Circuit, list[Entries]]:
    """Also return where each reducer's results are among the circuit's functions."""
    writer = CircuitWriter(symbols, fixed, f"inner {salt}")
    coordinates = writer.coordinates.tolist()
    parts = [in_one_dimension(writer, each, coordinates) for each in sampler.rows.reducers]
    circuit, functions = writer.finish(np.concatenate([part.ravel() for part in parts]))
    pieces = np.split(functions, np.cumsum([part.size for part in parts])[:-1])
    return circuit, [piece.reshape(part.shape) for piece, part in zip(pieces, parts, strict=True)]


def _table(writer: CircuitWriter, sampler: TableSampler, series: Nodes) -> Nodes:
    """Do what the lattice does for `TableSampler`, given series[generator, master, term]."""
    orders = sampler.orders
    size = series.shape[1] * orders
    # Each pole of each generator gives one equation for the masters' coefficients.
    equations = toeplitz(series, orders).transpose(0, 2, 1, 3).reshape(-1, size)
    valuations = sampler.valuations[np.argsort(sampler.order)]
    solved = (np.arange(orders) + valuations[:, None] < orders).ravel()
    table = identity(size)[:, ~solved]
    table[solved] = writer.solve(equations[:, solved], writer.negative(equations[:, ~solved]))
    table = table[sampler.table_rows][:, np.searchsorted(np.flatnonzero(~solved), sampler.free)]
    if sampler.basis is not None:
        columns = table[:, sampler.pivots].T
        table = writer.solve(columns[:, sampler.basis], columns).T
    return table[sampler.wanted]
