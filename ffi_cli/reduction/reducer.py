"""Integrals in 4, 6, 8, … dimensions as sums of the masters in 4 - 2ε, modulo a prime.

The tapes reduce integrals to the masters of all sectors, in any dimension D. Two small linear
systems remain. The first removes the masters that are related to others. The second inverts the
shift in dimension, which writes the masters in D + 2 through those in D.
"""

from dataclasses import dataclass

import numpy as np

from ffi_cli.modular.arrays import IntArray, Mask, Residues, add, matmul, solve, subtract
from ffi_cli.modular.threads import thread_map
from ffi_cli.native._solver import LANES
from ffi_cli.reduction.tape import Tape

_WORK_PER_TASK = 1 << 22  # multiplications that are worth a task of their own


@dataclass(frozen=True, eq=False)
class Stack:
    """Sums of integrals of several families, reduced to the masters of all their sectors."""

    tapes: tuple[Tape, ...]
    rows: tuple[IntArray, ...]  # of each tape, the sums to which it contributes
    offsets: tuple[int, ...]  # of each tape, its first column
    shape: tuple[int, int]

    def parameters(self, points: Residues, p: int) -> tuple[list[Residues], Mask]:
        """Take points whose last coordinate is the dimension."""
        found = [tape.parameters(points, p) for tape in self.tapes]
        ok = np.logical_and.reduce([np.ones(len(points), np.bool_), *(ok for _, ok in found)])
        return [values for values, _ in found], ok

    def __call__(self, parameters: list[Residues], part: slice, p: int) -> tuple[Residues, Mask]:
        values = np.zeros((part.stop - part.start, *self.shape), np.uint32)
        ok = np.ones(len(values), np.bool_)
        for tape, rows, first, given in zip(
            self.tapes, self.rows, self.offsets, parameters, strict=True
        ):
            values[:, rows, first : first + tape.masters], good = tape(given[part], p)
            ok &= good
        return values, ok


@dataclass(frozen=True, eq=False)
class Reducer:
    """The stack's rows are the relations between its columns, the masters, the masters in a
    dimension lower by two (if any item needs them), and then the items' integrals."""

    stack: Stack
    masters: int
    item_rows: IntArray  # counted from behind the masters
    item_raises: IntArray  # an item lives in 4 + 2·raises - 2ε dimensions

    @property
    def highest_raise(self) -> int:
        return int(self.item_raises.max(initial=0))

    def __call__(
        self, points: Residues, eps: Residues, count: int, p: int, threads: int
    ) -> tuple[Residues, Mask]:
        """Return [point, k, item, master] at ε = eps[point] - k for k < count, and ok[point].

        Those values of ε are chosen because each one's D + 2 is the next one's D.
        """
        width = count + self.highest_raise
        steps = np.arange(4, 4 + 2 * width, 2, dtype=np.uint32)
        dimensions = subtract(steps, add(eps, eps, p)[:, None], p).reshape(-1, 1)
        flat, good = self._in_masters(np.hstack([points.repeat(width, 0), dimensions]), p, threads)
        rows = flat.reshape(len(points), width, *flat.shape[1:])
        ok = np.ones(len(points), np.bool_)
        ok &= good.reshape(len(points), width).all(axis=1)

        values = np.empty((len(points), count, len(self.item_rows), self.masters), np.uint32)

        def fill(part: slice) -> Mask:
            ahead = slice(part.start, part.stop + self.highest_raise)
            return self._shift_down(rows[:, ahead], values[:, part], p)

        step = max(1, _WORK_PER_TASK // max(1, values[:, 0].size * self.masters))
        parts = [slice(k, min(k + step, count)) for k in range(0, count, step)]
        for regular in thread_map(fill, parts, threads):
            ok &= regular
        return values, ok

    def _shift_down(self, rows: Residues, values: Residues, p: int) -> Mask:
        """Fill in each item from the rows in its own dimension. Return where that is possible."""
        (points, count), size = values.shape[:2], self.masters
        ok = np.ones(points, np.bool_)
        shift = np.eye(size, dtype=np.uint32)[None]
        for raises in range(self.highest_raise + 1):
            items = np.flatnonzero(self.item_raises == raises)
            here = rows[:, raises : raises + count]
            chosen = here.take(self.item_rows[items], 2).reshape(points * count, len(items), size)
            if raises:
                shift, good = solve(here[:, :, :size].reshape(points * count, size, size), shift, p)
                ok &= good.reshape(points, count).all(axis=1)
                chosen = matmul(chosen, shift, p)
            values[:, :, items] = chosen.reshape(points, count, len(items), size)
        return ok

    def _in_masters(self, samples: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        parameters, ok = self.stack.parameters(samples, p)
        rows, columns = self.stack.shape
        values = np.empty((len(samples), rows - columns, self.masters), np.uint32)
        # With the masters' short rows ahead of the relations, the elimination stays sparse.
        order = np.roll(np.arange(columns), self.masters)
        picks = np.eye(columns, self.masters, dtype=np.uint32)

        def fill(part: slice) -> None:
            raw, good = self.stack(parameters, part, p)
            change, regular = solve(raw.take(order, 1), picks, p)
            values[part] = matmul(raw[:, columns:], change, p)
            ok[part] &= good & regular

        cost = rows * columns + sum(tape.multiplications for tape in self.stack.tapes)
        step = LANES * max(1, _WORK_PER_TASK // (LANES * max(cost, 1)))
        parts = [slice(i, min(i + step, len(samples))) for i in range(0, len(samples), step)]
        thread_map(fill, parts, threads)
        return values, ok
