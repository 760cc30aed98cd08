"""A sampler that can compute some of its functions for less than all of them.

A *circuit* lists additions, multiplications and inversions of single numbers, its *nodes*. It is
written down while they are done at one generic point modulo a 61-bit prime. A node whose value
there has been met before is not written down again, so equal functions are computed once. Asked
for some functions only, the circuit runs only the nodes that lead to them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

from ffi_cli.modular.arithmetic import Integers, TapeProgram, identity
from ffi_cli.modular.arrays import IntArray, Mask, Residues, ramps, vector_bits
from ffi_cli.modular.evaluation import Evaluator, LongIntegers
from ffi_cli.modular.generic import LARGE, GenericPoint
from ffi_cli.modular.threads import thread_map
from ffi_cli.native import _solver

Nodes = NDArray[np.uint32]
LongResidues = NDArray[np.uint64]
Entries = NDArray[np.int32]  # of each entry of an array, the circuit's function or -1 for zero
ZERO_NODE, ONE_NODE = 0, 1

_WORK_PER_THREAD = 1 << 23  # multiplications that are worth a thread of their own


@dataclass(frozen=True, eq=False)
class Steps:
    """A sampler of some of a circuit's functions. native/solver/program.hpp has the format."""

    code: Residues
    variables: Residues  # the coordinates that the code reads
    slots: int
    multiplications: int  # for one sample
    functions: int

    @property
    def digest(self) -> str:
        return sha256(self.code.data).hexdigest() + sha256(self.variables.data).hexdigest()

    def __call__(self, points: Residues, p: int, threads: int = 1) -> tuple[Residues, Mask]:
        points = np.asarray(points, np.uint32).take(self.variables, 1)
        values = np.empty((len(points), self.functions), np.uint32)
        ok = np.ones(len(points), np.bool_)
        bits = vector_bits()

        def fill(part: slice) -> None:
            _solver.run_steps(self.code, self.slots, points[part], p, values[part], ok[part], bits)

        share = max(len(points) / threads, _WORK_PER_THREAD / (self.multiplications + 1))
        step = _solver.STEP_LANES * int(np.ceil(share / _solver.STEP_LANES))
        thread_map(fill, [slice(i, i + step) for i in range(0, len(points), step)], threads)
        return values, ok


@dataclass(frozen=True, eq=False)
class Circuit:
    """native/solver/circuit.hpp has the format."""

    symbols: tuple[str, ...]
    kinds: NDArray[np.uint8]
    starts: NDArray[np.uint32]
    operands: Nodes
    results: Nodes  # of each function; all differ, and none is zero

    def steps(self, functions: IntArray | slice = slice(None)) -> Steps:
        results = self.results[functions]
        program = _solver.steps_for(self.kinds, self.starts, self.operands, results)
        return Steps(*program, len(results))

    def values(self, coordinates: Sequence[int], prime: int) -> LongResidues:
        """Return the functions at one point modulo a 61-bit prime."""
        point = np.array(coordinates, np.uint64)
        try:
            every = _solver.node_values(self.kinds, self.starts, self.operands, prime, point)
        except ValueError:
            raise ZeroDivisionError("division by zero") from None
        return every[self.results]


class CircuitWriter:
    """An `Arithmetic` on nodes, for a batch of one. Dividing by zero raises ZeroDivisionError.

    >>> writer = CircuitWriter(["s", "t"], {"t": Fraction(1, 2)}, salt="")
    >>> s, t = writer.coordinates
    >>> row = writer.matmul(np.array([[s, t]]), np.array([[t, 0, s], [s, 0, s]]))
    >>> circuit, functions = writer.finish(row[0])
    >>> functions.tolist(), circuit.steps()(np.array([[4]]), 101)[0].tolist()
    ([0, -1, 1], [[4, 18]])
    """

    def __init__(self, symbols: Sequence[str], fixed: Mapping[str, Fraction], salt: str) -> None:
        """The symbols in `fixed` become numbers. The others are the circuit's variables."""
        self._free = tuple(name for name in symbols if name not in fixed)
        point = GenericPoint.of(salt, symbols, fixed, LARGE)
        self.prime, self._variables = point.prime, 0
        self.native = _solver.CircuitBuilder(point.prime)
        free = self.variables(np.array([point.values[name] for name in self._free], np.uint64))
        nodes = dict(zip(self._free, free.tolist(), strict=True))
        tops = LongIntegers.of([value.numerator for value in fixed.values()])
        bottoms = LongIntegers.of([value.denominator for value in fixed.values()])
        nodes |= dict(zip(fixed, self._fractions(tops, bottoms).tolist(), strict=True))
        self.coordinates: Nodes = np.array([nodes[name] for name in symbols], np.uint32)

    def variables(self, values: LongResidues) -> Nodes:
        """Add variables behind the symbols. Their values must be those at the writer's point."""
        self._variables += len(values)
        return self.native.variables(self._variables - len(values), values)

    def values(self, nodes: Nodes) -> LongResidues:
        """Return the values at the writer's point, modulo its prime."""
        return self.native.values(nodes.ravel()).reshape(nodes.shape)

    def require(self, good: Mask) -> None:
        if not good.all():
            raise ZeroDivisionError("the point is special")

    def integers(self, values: Integers) -> Nodes:
        return self.native.integers(np.array(values, np.int32))

    def sums(self, starts: NDArray[np.integer], left: Nodes, right: Nodes) -> Nodes:
        """Add up left·right from each start to the next."""
        words = (np.ascontiguousarray(array, np.uint32) for array in (starts, left, right))
        return self.native.products(*words)

    def combine(self, *pairs: tuple[Nodes, Nodes]) -> Nodes:
        table = np.stack(np.broadcast_arrays(*(array for pair in pairs for array in pair)), -1)
        starts = np.arange(0, table.size // 2 + 1, len(pairs))
        flat = table.reshape(-1, 2)
        return self.sums(starts, flat[:, 0], flat[:, 1]).reshape(table.shape[:-1])

    def times(self, a: Nodes, b: Nodes) -> Nodes:
        return self.combine((a, b))

    def negative(self, nodes: Nodes) -> Nodes:
        return self.times(nodes, self.integers([-1]))

    def reciprocals(self, nodes: Nodes) -> Nodes:
        if not nodes.all():
            raise ZeroDivisionError("division by zero")
        return self.native.inverses(self.negative(nodes))

    def in_parts(
        self, work: Callable[[CircuitWriter, slice], Nodes], shape: tuple[int, ...], step: int
    ) -> Nodes:
        return np.concatenate([work(self, slice(k, k + 1)) for k in range(shape[0])])

    def replay(self, program: TapeProgram, parameters: Nodes, shape: tuple[int, int]) -> Nodes:
        results = np.zeros(shape, np.uint32)
        try:
            self.native.follow(*program, parameters[0], results)
        except ValueError:
            raise ZeroDivisionError("a pivot vanishes") from None
        return results[None]

    def evaluate(self, functions: Evaluator, points: Nodes) -> Callable[[slice], Nodes]:
        return lambda part: np.array([self._at(functions, point) for point in points[part]])

    def _at(self, functions: Evaluator, coordinates: Nodes) -> Nodes:
        table = functions.polynomials
        monomials = np.full(len(table.exponents), ONE_NODE, np.uint32)
        for coordinate, exponents in zip(coordinates, table.exponents.T, strict=True):
            powers = self.powers(coordinate, int(exponents.max(initial=0)))
            monomials = self.times(monomials, powers[exponents])
        numbers = self._fractions(table.numerators, table.denominators)
        values = self.sums(table.starts, numbers[table.coefficients], monomials[table.monomials])
        inverses = self.reciprocals(values[functions.denominators])
        distinct = self.times(values[functions.tops], inverses[functions.bottoms])
        return distinct[functions.functions]

    def matmul(self, a: Nodes, b: Nodes) -> Nodes:
        left, right = _matrix(a), _matrix(b)
        rows, inner = np.nonzero(left)
        product = self._add_rows(len(left), rows, left[rows, inner], right, inner)
        return product.reshape(*a.shape[:-1], right.shape[1])

    def add_matmul(self, start: Nodes, a: Nodes, b: Nodes) -> Nodes:
        stacked = np.vstack([identity(start.shape[-1]), _matrix(b)])
        return self.matmul(np.concatenate([start, a], -1), stacked)

    def add_terms(
        self, sums: Nodes, terms: Nodes, coefficients: Nodes, vectors: Nodes, columns: Nodes
    ) -> None:
        (_, height, width), (row, coefficient, vector) = sums.shape, terms.T.astype(np.intp)
        part = self._add_rows(height, row, coefficients[0, coefficient], vectors[0], vector)
        if sums.any() or not np.array_equal(columns, np.arange(width)):
            part = self.add_matmul(sums[0], part, identity(width)[columns])
        sums[0] = part

    def _add_rows(
        self, height: int, rows: IntArray, factors: Nodes, vectors: Nodes, which: IntArray
    ) -> Nodes:
        """Return the matrix that has factors[k]·vectors[which[k]] added to rows[k], for all k."""
        owners, columns = np.nonzero(vectors)
        starts = np.searchsorted(owners, np.arange(len(vectors) + 1))
        counts = np.diff(starts)[which]
        terms = np.repeat(np.arange(len(which)), counts)
        entries = starts[which][terms] + ramps(counts)
        places = rows[terms] * vectors.shape[1] + columns[entries]
        order = np.argsort(places, kind="stable")
        filled, firsts = np.unique(places[order], return_index=True)
        left, right = factors[terms[order]], vectors[owners, columns][entries[order]]
        result = np.zeros((height, vectors.shape[1]), np.uint32)
        result.ravel()[filled] = self.sums(np.append(firsts, len(order)), left, right)
        return result

    def solve(self, a: Nodes, b: Nodes) -> Nodes:
        """Solve a·x = b, which must have one solution. The next pivot is in the shortest row."""
        if a.ndim == 3:
            return self.solve(a[0], _matrix(b))[None]
        size = a.shape[1]
        rows = np.hstack([a, b])
        lengths = np.count_nonzero(a, axis=1)
        done, pivot_rows = np.zeros(len(a), np.bool_), np.empty(size, np.intp)
        for _ in range(size):
            row = int(np.where(done | (lengths == 0), size + 1, lengths).argmin())
            if done[row] or not lengths[row]:
                raise ZeroDivisionError("the matrix is singular")
            used = np.flatnonzero(rows[row])
            column = used[np.count_nonzero(rows[:, used[used < size]], axis=0).argmin()]
            scale = self.reciprocals(rows[row, [column]])
            rows[row, used] = self.times(rows[row, used], scale)
            done[row], pivot_rows[column] = True, row
            users = np.flatnonzero(rows[:, column])
            if len(users := users[users != row]):
                block, factors = np.ix_(users, used), self.negative(rows[users, column])
                one = np.array(ONE_NODE, np.uint32)
                rows[block] = self.combine((rows[block], one), (factors[:, None], rows[row, used]))
                lengths[users] = np.count_nonzero(rows[users, :size], axis=1)
        if rows[~done].any():
            raise ZeroDivisionError("the equations contradict each other")
        return rows[pivot_rows, size:]

    def finish(self, nodes: Nodes) -> tuple[Circuit, Entries]:
        """Return the circuit of these nodes, and each one's function in it, or -1 for zero."""
        present = nodes != ZERO_NODE
        results, numbers = np.unique(nodes[present], return_inverse=True)
        functions = np.full(nodes.shape, -1, np.int32)
        functions[present] = numbers
        return Circuit(self._free, *self.native.extract(results), results), functions

    def powers(self, base: int, highest: int) -> Nodes:
        table = np.array([ONE_NODE, base], np.uint32)
        while len(table) <= highest:
            table = np.concatenate([table, self.times(table[1:], table[-1:])])
        return table

    def _fractions(self, tops: LongIntegers, bottoms: LongIntegers) -> Nodes:
        return self.times(self._long(tops), self.reciprocals(self._long(bottoms)))

    def _long(self, numbers: LongIntegers) -> Nodes:
        places, count = numbers.digits.shape
        digits = numbers.digits.T.astype(np.int32) * np.where(numbers.negative, -1, 1)[:, None]
        bases = np.tile(self.powers(self.integers([1 << 16])[0], places)[:places], count)
        return self.sums(np.arange(count + 1) * places, self.integers(digits.ravel()), bases)


def _matrix(batch: Nodes) -> Nodes:
    return batch.reshape(batch.shape[-2:])
