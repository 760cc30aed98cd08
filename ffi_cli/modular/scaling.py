"""Homogeneous functions can be reconstructed with one variable less.

By dimensional analysis, scaling all invariants multiplies each coefficient by a power of the
factor. Two samples reveal these powers. One invariant is then set to 1, and restored at the end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np

from ffi_cli.modular.arrays import IntArray, Mask, Residues, invert, multiply, powers
from ffi_cli.modular.sampling import PATIENCE, Sampler, SamplingError, grid, random_residues

_HIGHEST = 2048  # a function of higher degree than this counts as not homogeneous


@dataclass(frozen=True, eq=False)
class Homogeneity:
    """Each function obeys f(λ^weights · x) = λ^degree · f(x)."""

    weights: IntArray
    dropped: int  # the position of the symbol that is set to 1; its weight divides all
    degrees: IntArray

    def full_points(self, points: Residues, p: int) -> Residues:
        """Return the points at which the sampler is asked. They avoid the special value 1."""
        return _spread(points, self.dropped, self.weights, p)

    def reduced(self, sampler: Sampler, functions: IntArray | slice = slice(None)) -> Sampler:
        """Return the sampler of the other symbols. The given one may have only some functions."""

        def sample(points: Residues, p: int) -> tuple[Residues, Mask]:
            values, ok = sampler(self.full_points(points, p), p)
            return multiply(values, _raised(_scale(p), -self.degrees[functions], p), p), ok

        return sample

    def restore(self, exponents: IntArray) -> tuple[IntArray, int]:
        """Complete the monomials of a polynomial to the lowest common degree; return that too."""
        full = np.zeros((len(exponents), len(self.weights)), np.intp)
        full[:, : self.dropped] = exponents[:, : self.dropped]
        full[:, self.dropped + 1 :] = exponents[:, self.dropped :]
        degrees = full @ self.weights
        highest = int(degrees.max())
        full[:, self.dropped] = (highest - degrees) // self.weights[self.dropped]
        return full, highest


def find_scaling(
    sampler: Sampler, variables: int, weights: Sequence[int | Fraction] | None, p: int
) -> Homogeneity | None:
    """Test the given weights, then equal ones."""
    candidates = [[1] * variables]
    if weights is not None and any(weights):
        unit = lcm(*(weight.denominator for weight in weights))
        sign = 1 if max(weights) > 0 else -1
        candidates.insert(0, [int(sign * unit * weight) for weight in weights])
    for candidate in candidates if variables else []:
        # The lightest symbol tends to have the highest powers.
        dropped = candidate.index(min(weight for weight in candidate if weight > 0))
        # Else a factor such as a² − b³ would split at b = 1, into parts that are not homogeneous.
        if any(weight % candidate[dropped] for weight in candidate):
            continue
        degrees = _degrees(sampler, np.array(candidate), dropped, p)
        if degrees is not None:
            return Homogeneity(np.array(candidate), dropped, degrees)
    return None


def _degrees(sampler: Sampler, weights: IntArray, dropped: int, p: int) -> IntArray | None:
    """Compare a point with a rescaled one. The first is the grid's anchor, needed anyway."""
    point = grid(len(weights) - 1, p)[0]
    for trial in range(PATIENCE):
        factor = int(random_residues(f"orbit {trial}", 1, p)[0])
        table = _raised(factor, np.arange(-_HIGHEST, _HIGHEST + 1), p)
        if (table == 1).sum() > 1:
            continue
        base = _spread(point[None], dropped, weights, p)
        values, ok = sampler(np.vstack([base, multiply(base, _raised(factor, weights, p), p)]), p)
        if ok.all():
            ratios = multiply(values[1], invert(values[0], p), p)
            ratios[~values.any(axis=0)] = 1
            order = np.argsort(table)
            found = order[np.searchsorted(table[order], ratios) % len(table)]
            return found - _HIGHEST if (table[found] == ratios).all() else None
        point = random_residues(f"base {trial}", len(point), p)
        if not len(point) and not ok[0]:
            # With one variable there is no other point to try, but a slice can avoid this one.
            return None
    raise SamplingError


def _scale(p: int) -> int:
    return int(random_residues("scale", 1, p)[0])


def _spread(points: Residues, dropped: int, weights: IntArray, p: int) -> Residues:
    return multiply(np.insert(points, dropped, 1, axis=1), _raised(_scale(p), weights, p), p)


def _raised(base: int, exponents: IntArray, p: int) -> Residues:
    lowest, highest = int(exponents.min(initial=0)), int(exponents.max(initial=0))
    table = powers(np.array(base, np.uint32), highest - lowest, p)
    return multiply(table[exponents - lowest], pow(base, lowest, p), p)
