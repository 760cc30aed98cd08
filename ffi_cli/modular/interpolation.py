"""Polynomials from their values modulo a prime, many at once.

A set of monomials that holds each divisor of its members is *closed*. It needs one grid point for
each monomial, and Newton's scheme then works one variable at a time. Other sets take random points
and a linear system.
"""

import numpy as np

from ffi_cli.errors import ComputationError
from ffi_cli.modular import arrays
from ffi_cli.modular.arrays import IntArray, Mask, Residues, matmul, multiply, subtract
from ffi_cli.modular.evaluation import monomial_values
from ffi_cli.modular.sampling import Sampler, SamplingError, Unlucky, grid_points, sample_randomly
from ffi_cli.native import _dense

MOST_MONOMIALS = 2_000_000
_SAMPLE_COST = 2e7  # multiply-adds that we would spend to save one sample
_SYSTEM_COST = 1e5  # the overhead of one linear system, in the same unit


class TooManyTerms(ComputationError):
    """A result cannot be reconstructed. The message ends with the advice to fix some symbols."""


def bounded_monomials(directions: IntArray, bounds: IntArray) -> IntArray:
    """Return the closed set of exponents e with directions·e ≤ some column of the bounds."""
    highest = bounds.max(axis=1, initial=0)
    exponents = np.zeros((1, 0), np.intp)
    for variable in range(directions.shape[1]):
        room = highest - exponents @ directions[:, :variable].T
        counts = room[:, directions[:, variable] > 0].min(axis=1) + 1
        if counts.sum() > MOST_MONOMIALS:
            raise TooManyTerms(
                f"the result is too large to reconstruct: it may have over {MOST_MONOMIALS} "
                "monomials; give values to some symbols"
            )
        exponents = np.column_stack([np.repeat(exponents, counts, axis=0), arrays.ramps(counts)])
    return exponents[within(directions @ exponents.T, bounds)]


def within(degrees: IntArray, bounds: IntArray) -> Mask:
    """Mark the monomial 1, and those whose column of degrees stays within some column of bounds."""
    needed: Mask = np.logical_not(degrees.any(axis=0))
    left = np.flatnonzero((degrees <= bounds.max(axis=1, initial=0)[:, None]).all(axis=0))
    degrees = degrees[:, left].astype(np.int16)
    while bounds.size:
        widest = bounds[:, [bounds.sum(axis=0).argmax()]]
        needed[left[(degrees <= widest.astype(np.int16)).all(axis=0)]] = True
        bounds = bounds[:, (bounds > widest).any(axis=0)]
    return needed


def interpolate_closed(sampler: Sampler, exponents: IntArray, p: int) -> Residues:
    """Return coefficients[monomial, function] of polynomials in a closed set of monomials."""
    return from_grid(*sampler(grid_points(exponents, p), p), sampler, exponents, p)


def from_grid(
    values: Residues, ok: Mask, sampler: Sampler, exponents: IntArray, p: int
) -> Residues:
    """Like `interpolate_closed`, given the grid's samples. The sampler makes up for failed ones."""
    if ok.all():
        return _newton(exponents, values, p)
    # The value in each hole of the grid is an unknown, which one random point fixes.
    holes = np.flatnonzero(~ok)
    if len(holes) > 8 + len(ok) // 2:
        raise SamplingError("the computation fails at most sample points")
    units = (np.arange(len(ok))[:, None] == holes).astype(np.uint32)
    rough, patches = _newton(exponents, values * ok[:, None], p), _newton(exponents, units, p)
    points, extra = sample_randomly(sampler, len(holes), exponents.shape[1], p, "holes")
    table = monomial_values(exponents, points, p).T
    excess = _solution(matmul(table, patches, p), subtract(matmul(table, rough, p), extra, p), p)
    return subtract(rough, matmul(patches, excess, p), p)


def interpolate_known(sampler: Sampler, exponents: IntArray, support: Mask, p: int) -> Residues:
    """Return coefficients[monomial, function], given support[function, monomial].

    The monomials are a closed set. The cheapest of three ways is taken: the grid, one linear system
    for all functions, or one for each support, which needs the fewest samples.
    """
    used: Mask = np.asarray(support.any(axis=0))
    closed = closure(exponents, used)
    groups: dict[bytes, list[int]] = {}
    for function, row in enumerate(np.packbits(support, axis=1)):
        groups.setdefault(row.tobytes(), []).append(function)
    separate = [(support[members[0]], members) for members in groups.values()]
    systems = min([(used, list(range(len(support))))], separate, key=_cost)
    coefficients = np.zeros(support.shape[::-1], np.uint32)
    if closed.sum() * _SAMPLE_COST < _cost(systems) - _SAMPLE_COST:
        coefficients[closed] = interpolate_closed(sampler, exponents[closed], p)
        return coefficients
    count = max(int(np.count_nonzero(terms)) for terms, _ in systems)
    points, values = sample_randomly(sampler, count, exponents.shape[1], p)
    table = monomial_values(exponents[used], points, p)
    for terms, members in systems:
        rows = table[terms[used]]
        size = len(rows)
        found = _solution(rows.T[:size], values[:size, members], p)
        coefficients[np.flatnonzero(terms)[:, None], members] = found
    return coefficients


def _cost(systems: list[tuple[Mask, list[int]]]) -> float:
    sizes = [(int(np.count_nonzero(terms)), len(members)) for terms, members in systems]
    work = sum(_SYSTEM_COST + size**2 * (size / 2 + sides) for size, sides in sizes)
    return work + _SAMPLE_COST * max(sizes)[0]


def _solution(a: Residues, b: Residues, p: int) -> Residues:
    x, ok = arrays.solve(a, b, p)
    if not ok:
        raise Unlucky
    return x


def _fibres(exponents: IntArray, variable: int) -> tuple[IntArray, IntArray, IntArray]:
    """Sort a closed set into runs in which only this variable's power changes, from 0 upwards.

    Return the order and, for each monomial, the start and the length of its run.
    """
    order = np.lexsort([exponents[:, variable], *np.delete(exponents, variable, axis=1).T])
    firsts = np.flatnonzero(exponents[order, variable] == 0)
    sizes = np.diff(firsts, append=len(order))
    starts, lengths = np.empty_like(order), np.empty_like(order)
    starts[order], lengths[order] = np.repeat(firsts, sizes), np.repeat(sizes, sizes)
    return order, starts, lengths


def closure(exponents: IntArray, chosen: Mask) -> Mask:
    """Mark the divisors of the chosen monomials."""
    for variable, power in enumerate(exponents.T):
        starts = _fibres(exponents, variable)[1]
        highest = np.full(len(exponents), -1)
        np.maximum.at(highest, starts[chosen], power[chosen])
        chosen = power <= highest[starts]
    return chosen


def _newton(exponents: IntArray, values: Residues, p: int) -> Residues:
    """Take divided differences in each variable, then expand Newton's basis in each."""
    steps = np.arange(exponents.max(initial=0) + 1, dtype=np.uint32)
    nodes = grid_points(np.repeat(steps[:, None], exponents.shape[1], axis=1), p)
    forward, backward = [], []
    for variable, power in enumerate(exponents.T):
        order, starts, lengths = _fibres(exponents, variable)
        differences, expansion = _newton_matrices(nodes[: power.max() + 1, variable], p)
        forward.append((differences, order, starts, power, 0 * power, power + 1))
        backward.append((expansion, order, starts, power, power, lengths - power))
    values = np.ascontiguousarray(values)
    for matrix, order, starts, power, lowest, counts in forward + backward:
        source = np.repeat(lowest, counts) + arrays.ramps(counts)
        columns = order[np.repeat(starts, counts) + source].astype(np.uint32)
        rows = np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)
        entries, out = matrix[np.repeat(power, counts), source], np.empty_like(values)
        _dense.sparse_matmul(rows, columns, entries, values, out, p)
        values = out
    return values


def _newton_matrices(nodes: Residues, p: int) -> tuple[Residues, Residues]:
    """Return the triangular maps from values to Newton's basis, and from there to powers."""
    identity = np.eye(len(nodes), dtype=np.uint32)
    basis = np.array([np.ones_like(nodes), identity[0]])[None].repeat(len(nodes), axis=0)
    for k, node in enumerate(nodes[:-1]):
        times_x = np.array([multiply(basis[k, 0], nodes, p), np.roll(basis[k, 1], 1)])
        basis[k + 1] = subtract(times_x, multiply(basis[k], node, p), p)
    return _solution(basis[:, 0].T, identity, p), basis[:, 1].T
