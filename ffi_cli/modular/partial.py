"""Reconstruction with some or all of the symbols set to numbers, as `--point` asks.

The numbers are put in before sampling, so only the other symbols are reconstructed. If the sampler
fails on the point itself, we reconstruct along a line through it and take the limit.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import count, islice
from random import Random
from typing import Protocol

import numpy as np

from ffi_cli.algebra.rational import Rational
from ffi_cli.modular.arrays import Mask, Residues, prime
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import SMALL, salt_of
from ffi_cli.modular.points import reconstruct_at
from ffi_cli.modular.reconstruction import Weights, reconstruct
from ffi_cli.modular.sampling import ProgressReport, Sampler, SamplingError

_STEP = "~step"
_MOST_PRIMES_AHEAD = 8


class ParallelSampler(Protocol):
    """A sampler that can work on several primes at once."""

    @property
    def threads(self) -> int: ...

    def __call__(self, points: Residues, prime: int, /) -> tuple[Residues, Mask]: ...

    def many(self, requests: Sequence[tuple[Residues, int]], /) -> list[tuple[Residues, Mask]]: ...


class Restricted:
    """A sampler with some of its symbols replaced by functions of new ones."""

    def __init__(self, sampler: Sampler, symbols: Sequence[str], values: Mapping[str, Rational]):
        images = [values.get(name, Rational.symbol(name)) for name in symbols]
        self.symbols = sorted({name for image in images for name in image.symbols})
        self._sampler, self._coordinates = sampler, Evaluator.of(images, self.symbols)

    def __call__(self, points: Residues, p: int) -> tuple[Residues, Mask]:
        coordinates, defined = self._coordinates(points, p)
        distinct, places = np.unique(coordinates, axis=0, return_inverse=True)
        values, ok = self._sampler(distinct, p)
        return values[places.ravel()], ok[places.ravel()] & defined


def _at_one_point(
    sampler: ParallelSampler, point: Sequence[Fraction], report: ProgressReport | None, salt: str
) -> list[Rational]:
    """Each prime needs only one sample here, so the threads work on several primes at once."""
    coordinates = Evaluator.of([Rational.of(value) for value in point], ())
    ready: dict[int, tuple[Residues, Mask]] = {}

    def ahead(_: Residues, p: int) -> tuple[Residues, Mask]:
        if p not in ready:
            following = [p] if p in SMALL else (q for q in map(prime, count()) if q <= p)
            primes = list(islice(following, max(1, min(sampler.threads, _MOST_PRIMES_AHEAD))))
            requests = [(coordinates(np.empty((1, 0), np.uint32), q)[0], q) for q in primes]
            ready.update(zip(primes, sampler.many(requests), strict=True))
            if report:
                report(len(ready), None)
        return ready[p]

    values = next(reconstruct_at(ahead, [point], salt))
    if values is None:
        raise SamplingError
    return [Rational.of(value) for value in values]


def reconstruct_partly(
    sampler: ParallelSampler,
    symbols: Sequence[str],
    point: Mapping[str, Fraction],
    weights: Weights | None = None,
    report: ProgressReport | None = None,
    salt: str = "",
) -> list[Rational]:
    """Return the functions at the point. Raise SamplingError if the sampler fails there."""
    if not point:
        return reconstruct(sampler, symbols, weights, report, salt, sampler.threads)
    if point.keys() >= set(symbols):
        return _at_one_point(sampler, [point[name] for name in symbols], report, salt)
    part = Restricted(sampler, symbols, {name: Rational.of(value) for name, value in point.items()})
    salt = salt_of(salt, sorted(point.items()))
    return reconstruct(part, part.symbols, None, report, salt, sampler.threads)


def reconstruct_limit(
    sampler: Sampler, symbols: Sequence[str], point: Mapping[str, Fraction], salt: str = ""
) -> list[Rational]:
    """Approach a point at which the sampler itself fails, along a line.

    Raise ZeroDivisionError if one of the functions has a pole there.
    """
    step, random = Rational.symbol(_STEP), Random(0)  # Saved samples lie on this line.
    line = {name: value + step * random.randrange(100, 1000) for name, value in point.items()}
    part = Restricted(sampler, symbols, line)
    found = reconstruct(part, part.symbols, salt=salt_of(salt, sorted(point.items())))
    return [value.substitute({_STEP: 0}) for value in found]
