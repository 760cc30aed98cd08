"""Integrals in 4, 6, 8, … dimensions as sums of the masters in 4 - 2ε.

The tapes reduce integrals to the masters of all sectors, in any dimension D. Two small linear
systems remain. The first removes the masters that are related to others. The second inverts the
shift in dimension, Eq. (21) of arXiv:2504.16766, which writes the masters in D + 2 through those
in D.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ffi_cli.modular.arithmetic import Arithmetic, Words, identity
from ffi_cli.modular.arrays import IntArray
from ffi_cli.native._solver import LANES
from ffi_cli.reduction.tape import Tape

_WORK_PER_TASK = 1 << 22  # multiplications that are worth a task of their own


@dataclass(frozen=True, eq=False)
class JoinedTapes:
    """The tapes of several families, as one matrix."""

    tapes: tuple[Tape, ...]
    rows: tuple[IntArray, ...]  # of each tape, the sums to which it contributes
    offsets: tuple[int, ...]  # of each tape, its first column
    shape: tuple[int, int]  # a row for each sum, and a column for each master of each sector

    @property
    def multiplications(self) -> int:
        return sum(tape.multiplications for tape in self.tapes)

    def at(self, arithmetic: Arithmetic, points: Words) -> Callable[[Arithmetic, slice], Words]:
        """Return what gives the matrices at any part of the points, whose last coordinate is D."""
        parameters = [arithmetic.evaluate(tape.parameters, points) for tape in self.tapes]

        def matrices(local: Arithmetic, part: slice) -> Words:
            values = np.zeros((len(points[part]), *self.shape), np.uint32)
            for tape, rows, first, given in zip(
                self.tapes, self.rows, self.offsets, parameters, strict=True
            ):
                values[:, rows, first : first + tape.masters] = tape.replay(local, given(part))
            return values

        return matrices


@dataclass(frozen=True, eq=False)
class RecordedIntegrals:
    """The reduction of some integrals, the *items*, of families with a common basis of masters.

    The rows of `stack` are, in this order: the relations between its columns; the masters; the
    masters in D - 2 dimensions, if any item is raised; and the items' distinct integrals.
    """

    stack: JoinedTapes
    masters: int
    item_rows: IntArray  # counted from behind the masters
    item_raises: IntArray  # an item lives in 4 + 2·raises - 2ε dimensions

    @property
    def highest_raise(self) -> int:
        return int(self.item_raises.max(initial=0))

    def in_each_dimension(self, arithmetic: Arithmetic, points: Words) -> Words:
        """Return [point, item, master] in D dimensions, where D is the last coordinate.

        A raised item is written through the masters in D - 2 dimensions. If there is any, further
        rows write the masters in D dimensions in that way too.
        """
        matrices, (height, columns) = self.stack.at(arithmetic, points), self.stack.shape
        size, raised = self.masters, self.item_raises > 0
        shifts = size if raised.any() else 0

        def work(local: Arithmetic, part: slice) -> Words:
            stacked = matrices(local, part)
            basis, lowered, integrals = np.split(stacked, [columns, columns + shifts], 1)
            change = local.solve(basis, identity(columns)[:, columns - size :])
            items = local.matmul(integrals, change).take(self.item_rows - shifts, 1)
            if not shifts:
                return items
            shift = local.solve(local.matmul(lowered, change), identity(size))
            items[:, raised] = local.matmul(items[:, raised], shift)
            return np.concatenate([items, shift], 1)

        cost = height * columns + self.stack.multiplications
        step = LANES * max(1, _WORK_PER_TASK // (LANES * max(cost, 1)))
        return arithmetic.in_parts(work, (len(points), len(raised) + shifts, size), step)

    def in_lowest_dimension(self, arithmetic: Arithmetic, found: Words, lowest: IntArray) -> Words:
        """Return [sample, item, master], with all masters in 4 - 2ε dimensions.

        `found` comes from `in_each_dimension`. In its batch, each sample has 4 - 2ε at the
        position `lowest`, followed by 6 - 2ε and so on.
        """
        count = len(self.item_raises)
        values: Words = found[lowest[:, None] + self.item_raises, np.arange(count)]
        for raises in range(self.highest_raise - 1, 0, -1):
            higher = self.item_raises > raises
            values[:, higher] = arithmetic.matmul(values[:, higher], found[lowest + raises, count:])
        return values
