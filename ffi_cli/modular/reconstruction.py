"""Exact rational functions from a sampler that evaluates them modulo primes.

The first prime gives the shape: the scaling, the factors of the denominators and the monomials of
the numerators. Further primes lengthen the coefficients. A function is accepted only once it agrees
with the sampler at a new point, modulo a fresh prime that is drawn from a hash of the input.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, count, tee
from math import gcd

import numpy as np

from ffi_cli.algebra.polynomials import Exponents
from ffi_cli.algebra.products import FactorBase, Product
from ffi_cli.algebra.rational import ZERO, Rational, ring
from ffi_cli.errors import ComputationError
from ffi_cli.modular import sampling
from ffi_cli.modular.arrays import IntArray, prime
from ffi_cli.modular.factors import SharedFactors
from ffi_cli.modular.generic import fresh_primes
from ffi_cli.modular.interpolation import bounded_monomials
from ffi_cli.modular.lifting import Lifted
from ffi_cli.modular.numerators import Forecast, Numerators
from ffi_cli.modular.sampling import Chooser, ProgressReport, SampleCache, Sampler, Unlucky
from ffi_cli.modular.scaling import Homogeneity, find_scaling

Weights = Sequence[int | Fraction]
Finished = dict[int, Rational]  # some of the functions, by their numbers


def reconstruct(
    sampler: Sampler,
    symbols: Sequence[str],
    weights: Weights | None = None,
    report: ProgressReport | None = None,
    salt: str = "",
    threads: int = 1,
) -> list[Rational]:
    """Return the functions that the sampler evaluates. The points' columns follow `symbols`.

    `weights` are the symbols' mass dimensions, a hint that is tested before it is used.
    `salt` is a hash of all that the sampler was made from.
    Raise SamplingError if the sampler keeps failing.

    >>> from ffi_cli.modular.evaluation import Evaluator
    >>> s, t = Rational.symbol("s"), Rational.symbol("t")
    >>> reconstruct(Evaluator.of([s / (3 * s + 3 * t), 1 / t], ["s", "t"]), ["s", "t"])
    [Rational(s/(3*(s+t))), Rational(1/t)]
    """
    found: dict[int, Rational] = {}
    for finished in in_rounds(sampler, symbols, weights, report, salt, threads):
        found |= finished
    return [found[k] for k in range(len(found))]


def in_rounds(
    sampler: Sampler,
    symbols: Sequence[str],
    weights: Weights | None,
    report: ProgressReport | None,
    salt: str,
    threads: int,
    choose: Chooser | None = None,
    foresee: Forecast = lambda least, expected: None,
) -> Iterator[Finished]:
    """Like `reconstruct`, but yield the functions as each further prime confirms them.

    `choose` gives a sampler of some functions, if they cost less than all. `foresee` learns how
    much memory is needed, as soon as the degrees are known.

    Bad luck, such as a prime that divides a coefficient, starts the work again with fresh primes.
    A function can then come twice.
    """
    cache = SampleCache(sampler, report, choose)
    confirming, fresh = fresh_primes(f"confirm {salt}"), fresh_primes(f"again {salt}")
    primes: Iterator[int] = map(prime, count())
    failure: ComputationError
    for careful in (False, False, True, True):
        try:
            attempt = _Attempt(cache, symbols, weights, primes, careful)
            yield from attempt.rounds(confirming, threads, foresee)
            return
        except sampling.SamplingError as error:
            failure = error
        except Unlucky:
            failure = ComputationError(
                "the reconstruction failed its check at a new point and prime: "
                "the samples do not fit one set of rational functions"
            )
        primes = fresh
    raise failure


def _directions(weights: Weights) -> IntArray:
    """Choose the lines: all variables, each alone, and those with a mass dimension together."""
    size = len(weights)
    lines = [(1,) * size, *(tuple(int(i == j) for j in range(size)) for i in range(size))]
    lines.append(tuple(int(weight != 0) for weight in weights))
    distinct = [line for line in dict.fromkeys(lines) if any(line)]
    return np.array(distinct, np.intp).reshape(len(distinct), size)


class _Attempt:
    def __init__(
        self,
        cache: SampleCache,
        symbols: Sequence[str],
        weights: Weights | None,
        primes: Iterator[int],
        careful: bool,
    ) -> None:
        self.cache, self.symbols = cache, symbols
        self.first, self.primes = next(primes), primes
        self.scaling = scaling = find_scaling(cache, len(symbols), weights, self.first)
        kept = [k for k in range(len(symbols)) if not scaling or k != scaling.dropped]
        self.names = [symbols[k] for k in kept]
        directions = _directions([1 if weights is None else weights[k] for k in kept])
        self.sampler = scaling.reduced(cache) if scaling else cache
        self.factors = SharedFactors(self.sampler, self.names, directions, self.first, careful)

    def rounds(
        self, confirming: Iterator[int], threads: int, foresee: Forecast
    ) -> Iterator[Finished]:
        exponents, known = self._monomials(), len(self.factors.polynomials)
        # The monomials in at most one variable belong to points that the slices have sampled.
        self.cache.expect(int((np.count_nonzero(exponents, axis=1) > 1).sum()) + 1)
        for_factors, self.primes = tee(self.primes)
        self.factors.complete(chain([self.first], for_factors))
        if len(self.factors.polynomials) > known:
            exponents = self._monomials()
        numerators = Numerators(self.factors, exponents, self.first, self._choose, threads, foresee)
        self.cache.forget(self.first)
        assembler = _Assembler(self.symbols, self.scaling, self.factors)
        unconfirmed = np.ones(self.factors.orders.shape[1], np.bool_)
        zeros = np.delete(np.arange(len(unconfirmed)), self.factors.nonzero)
        candidates: Finished = dict.fromkeys(zeros.tolist(), ZERO)
        refuted: Finished = {}
        failures = 0
        while unconfirmed.any():
            for function, exponents, lifted in numerators.candidates(unconfirmed):
                candidates[function] = assembler.build(function, exponents, lifted)
                if function in refuted and refuted[function] == candidates[function]:
                    raise Unlucky  # further primes change nothing, so the shape is wrong
            p = next(self.primes)
            try:
                if candidates:
                    fresh = next(q for q in confirming if not self.cache.has_used(q))
                    unconfirmed[self._confirmed(candidates, fresh)] = False
                    if unconfirmed[zeros].any():
                        raise Unlucky
                    refuted |= {k: candidates.pop(k) for k in list(candidates) if unconfirmed[k]}
                    yield candidates
                    candidates = {}
                if unconfirmed[self.factors.nonzero].any():
                    self.cache.expect(numerators.samples_needed(unconfirmed))
                    numerators.extend(unconfirmed, p)
                failures = 0
            except sampling.SamplingError:  # the prime may divide a number in the sampler
                failures += 1
                if failures == sampling.ATTEMPTS:
                    raise
            self.cache.forget(p)

    def _choose(self, functions: IntArray) -> Sampler:
        sampler = self.cache.unkept(functions)
        return self.scaling.reduced(sampler, functions) if self.scaling else sampler

    def _monomials(self) -> IntArray:
        return bounded_monomials(self.factors.directions, self.factors.numerator_degrees())

    def _confirmed(self, candidates: Finished, p: int) -> list[int]:
        """Return the functions that, evaluated by FLINT, equal a new sample."""
        points = sampling.sample_randomly(self.sampler, 1, len(self.names), p)[0]
        if self.scaling:
            points = self.scaling.full_points(points, p)
        values = self.cache(points, p)[0][0].tolist()
        point = dict(zip(self.symbols, points[0].tolist(), strict=True))
        confirmed = []
        for k, function in candidates.items():
            with suppress(ZeroDivisionError):
                if (function.residue(point, p) if function else 0) == values[k]:
                    confirmed.append(k)
        return confirmed


class _Assembler:
    """Multiplies a rest by its shared factors, and restores the symbol that was set to 1."""

    def __init__(
        self, symbols: Sequence[str], scaling: Homogeneity | None, factors: SharedFactors
    ) -> None:
        self._ring = ring(symbols)
        self._columns = [list(symbols).index(name) for name in self._ring.names()]
        self._scaling = scaling
        self._supports: dict[bytes, tuple[list[Exponents], int]] = {}
        polynomials, degrees = [], []
        for factor in factors.polynomials:
            monomials, degree = self._monomials(np.array(factor.monoms(), np.intp))
            terms = dict(zip(monomials, factor.coeffs(), strict=True))
            polynomials.append(self._ring.from_dict(terms))
            degrees.append(degree)
        self._orders = np.ascontiguousarray(factors.orders.T)
        if scaling:
            polynomials.append(self._ring.gen(self._columns.index(scaling.dropped)))
            self._unit = int(scaling.weights[scaling.dropped])
            self._rest_degrees = scaling.degrees - np.array(degrees, np.intp) @ factors.orders
        self._base = FactorBase(self._ring, polynomials)

    def build(self, function: int, exponents: IntArray, coefficients: Lifted) -> Rational:
        monomials, degree = self._monomials(exponents)
        numerators, denominator = coefficients
        powers = self._orders[function].tolist()
        if self._scaling:
            powers.append((int(self._rest_degrees[function]) - degree) // self._unit)
        content = gcd(*numerators)
        rest = self._ring.from_dict(dict(zip(monomials, numerators, strict=True))) / content
        return Product(Fraction(content, denominator), rest, self._base, powers)

    def _monomials(self, exponents: IntArray) -> tuple[list[Exponents], int]:
        key = exponents.tobytes()
        if key not in self._supports:
            if len(self._supports) * len(exponents) > 1 << 18:
                self._supports.clear()
            full, degree = self._scaling.restore(exponents) if self._scaling else (exponents, 0)
            self._supports[key] = list(map(tuple, full[:, self._columns].tolist())), degree
        return self._supports[key]
