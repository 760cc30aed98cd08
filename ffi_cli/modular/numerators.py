"""The numerators: what is left of the functions once their shared factors are divided out.

The first prime shows which monomials each of these polynomials has. Further primes only add digits
to their coefficients, and so need no more samples than there are terms.

In a large table a few numerators are long and most are short. They are then put in groups by size.
A group is sampled only on its own part of the grid, so memory follows the size of the result.
Each point is still sampled once, for all the groups that need it.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ffi_cli.modular import interpolation
from ffi_cli.modular.arrays import IntArray, Mask, Residues, matmul
from ffi_cli.modular.evaluation import monomial_values
from ffi_cli.modular.factors import SharedFactors
from ffi_cli.modular.interpolation import closure, from_grid, within
from ffi_cli.modular.lifting import Lifted, Lifter
from ffi_cli.modular.sampling import Chooser, Unlucky, grid_points, sample_randomly
from ffi_cli.modular.threads import thread_map

MOST_IN_ONE_GROUP = 1 << 22  # functions times monomials, up to which a table is not divided
_SPREAD = 3  # the ratio of sizes within a group
# Bytes for each coefficient that the degrees allow: its sample and its mark, and then with its
# share of the finished polynomials. The second figure is a rough estimate.
_LEAST_BYTES, _USUAL_BYTES = 5, 30
_LEAST_POINTS = 512  # that repay choosing some of the functions
_BLOCK = 1 << 21  # points times functions in one piece of the interpolation

Forecast = Callable[[int, int], None]  # takes the bytes that are needed at least, and usually


class Part(NamedTuple):
    functions: IntArray
    monomials: IntArray  # a closed set, as positions in the list of all


class Numerators:
    """The polynomial rests of the non-zero functions, modulo more and more primes."""

    def __init__(
        self,
        factors: SharedFactors,
        exponents: IntArray,
        p: int,
        choose: Chooser,
        threads: int,
        foresee: Forecast,
    ) -> None:
        self._factors, self._exponents = factors, exponents
        self._choose, self._threads = choose, threads
        self._is_large = len(exponents) * len(factors.nonzero) > MOST_IN_ONE_GROUP
        if self._is_large:
            self._groups = _by_size(factors, exponents)
            entries = sum(len(each.functions) * len(each.monomials) for each in self._groups)
            foresee(_LEAST_BYTES * entries, _USUAL_BYTES * entries)
            tables = self._on_grid(self._groups, p)
        else:
            self._groups = [Part(factors.nonzero, np.arange(len(exponents)))]
            sampler = factors.rests(factors.nonzero)
            tables = [interpolation.interpolate_closed(sampler, exponents, p)]
        self._supports = [np.ascontiguousarray(table.T != 0) for table in tables]
        self._functions = np.concatenate([group.functions for group in self._groups])
        self._rows = [
            (group.monomials, row)
            for group, support in zip(self._groups, self._supports, strict=True)
            for row in support
        ]
        self._sizes = np.concatenate([support.sum(axis=1) for support in self._supports])
        if not self._sizes.all():
            raise Unlucky
        self._lifter = Lifter(self._sizes)
        self._lifter.add(self._sizes > 0, _terms(tables, self._supports), p)

    def samples_needed(self, wanted: Mask) -> int:
        """Estimate what a further prime costs."""
        if not self._is_large:
            return int(self._sizes[wanted[self._functions]].max()) + 2
        return len(np.unique(np.concatenate([x.monomials for x, _ in self._remaining(wanted)]))) + 2

    def candidates(self, wanted: Mask) -> Iterator[tuple[int, IntArray, Lifted]]:
        for position, lifted in self._lifter.candidates(wanted[self._functions]):
            monomials, support = self._rows[position]
            yield int(self._functions[position]), self._exponents[monomials[support]], lifted

    def extend(self, wanted: Mask, p: int) -> None:
        """Add a prime. It also tests for a term whose coefficient all earlier primes divide."""
        parts, supports = zip(*self._remaining(wanted), strict=True)
        if self._is_large:
            tables = self._on_grid(parts, p)
        else:
            sampler = self._factors.rests(parts[0].functions)
            tables = [interpolation.interpolate_known(sampler, self._exponents, supports[0], p)]
        for part, table, support in zip(parts, tables, supports, strict=True):
            if self._exponents.shape[1]:
                self._check_shape(part, table, support, p)
        self._lifter.add(wanted[self._functions], _terms(tables, supports), p)

    def _remaining(self, wanted: Mask) -> Iterator[tuple[Part, Mask]]:
        """Yield each group's wanted functions with their supports, on no more grid than needed."""
        for (functions, monomials), support in zip(self._groups, self._supports, strict=True):
            if not (chosen := wanted[functions]).any():
                continue
            support = support[chosen]
            if self._is_large:
                used = closure(self._exponents[monomials], np.asarray(support.any(axis=0)))
                monomials, support = monomials[used], support.compress(used, 1)
            yield Part(functions[chosen], monomials), support

    def _on_grid(self, parts: Sequence[Part], p: int) -> list[Residues]:
        """Return coefficients[monomial, function] of each part's rests. Small parts come first."""
        factors, exponents = self._factors, self._exponents
        points = grid_points(exponents, p)
        tables, ok = _sample(points, parts, p, self._choose)
        holes: list[tuple[Residues, Mask, Part]] = []

        def interpolate(piece: tuple[Residues, Part]) -> None:
            table, (functions, monomials) = piece
            table[:], defined = factors.divide(table, functions, points[monomials], p)
            if (good := defined & ok[monomials]).all():
                table[:] = from_grid(table, good, factors.rests(functions), exponents[monomials], p)
            else:
                holes.append((table, good, piece[1]))

        pieces = []
        for table, (functions, monomials) in zip(tables, parts, strict=True):
            step = max(64, _BLOCK // len(monomials))
            for columns in (slice(k, k + step) for k in range(0, len(functions), step)):
                pieces.append((table[:, columns], Part(functions[columns], monomials)))
        thread_map(interpolate, pieces[::-1], self._threads)
        # A hole needs further samples, which only one thread may ask for.
        for table, good, (functions, monomials) in holes:
            table[:] = from_grid(table, good, factors.rests(functions), exponents[monomials], p)
        return tables

    def _check_shape(self, part: Part, table: Residues, support: Mask, p: int) -> None:
        exponents, sampler = self._exponents[part.monomials], self._factors.rests(part.functions)
        point, values = sample_randomly(sampler, 1, exponents.shape[1], p, "shape")
        expected = matmul(monomial_values(exponents, point, p).T, table, p)
        if table[~support.T].any() or (expected != values).any():
            raise Unlucky


def _by_size(factors: SharedFactors, exponents: IntArray) -> list[Part]:
    """Group the functions by the number of monomials that their degrees allow, smallest first."""
    bounds, directions = factors.numerator_degrees(), factors.directions
    alone = bounds[directions.sum(axis=1) == 1]
    ranks = (np.log(alone + 1).sum(axis=0) / np.log(_SPREAD)).astype(np.intp)
    degrees = directions @ exponents.T
    return [
        Part(factors.nonzero[ranks == k], np.flatnonzero(within(degrees, bounds[:, ranks == k])))
        for k in np.unique(ranks)
    ]


def _terms(tables: Sequence[Residues], supports: Sequence[Mask]) -> Residues:
    """Return the coefficients of all terms, function after function."""
    return np.concatenate([table.T[x] for table, x in zip(tables, supports, strict=True)])


def _sample(
    points: Residues, parts: Sequence[Part], p: int, choose: Chooser
) -> tuple[list[Residues], Mask]:
    """Sample each point for the first part that needs it, and for all later ones.

    A part's new points are asked for together, so that no worker of a cluster waits for another.
    """
    rows = np.full((len(parts), len(points)), -1, np.int32)
    for row, part in zip(rows, parts, strict=True):
        row[part.monomials] = np.arange(len(part.monomials))
    first = np.where((rows >= 0).any(axis=0), (rows >= 0).argmax(axis=0), -1)
    tables = [np.empty((len(part.monomials), len(part.functions)), np.uint32) for part in parts]
    ok = np.ones(len(points), np.bool_)
    waiting = np.flatnonzero(first >= 0)
    waiting = waiting[np.argsort(first[waiting], kind="stable")]
    while len(waiting):
        k = int(first[waiting[0]])
        new, waiting = np.split(waiting, [max(_LEAST_POINTS, int((first[waiting] == k).sum()))])
        functions = np.concatenate([part.functions for part in parts[k:]])
        values, ok[new] = choose(functions)(points[new], p)
        for table, row in zip(tables[k:], rows[k:, new], strict=True):
            width = table.shape[1]
            table[row[row >= 0]], values = values[row >= 0, :width], values[:, width:]
        del values  # An empty view would still hold the samples.
    return tables, ok
