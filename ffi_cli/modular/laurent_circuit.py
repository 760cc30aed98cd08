"""Laurent series at 0 as a circuit, from the functions' values at a few nodes.

`laurent` takes as many nodes for every function as their common denominator demands. A single
function has far fewer poles, and often zeros in the same places. Both are read off at the circuit's
own point and divided out, and what is left is a short polynomial. So most functions need only the
first few nodes, and the circuit never asks for their other values.
"""

from fractions import Fraction
from functools import reduce
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import nmod_mat, nmod_poly

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.modular.arithmetic import identity
from ffi_cli.modular.circuit import ONE_NODE, CircuitWriter, Nodes
from ffi_cli.modular.laurent import EpsDependence, fitting_fractions, toeplitz, vanishing_at


def laurent_series(
    writer: CircuitWriter, nodes: Nodes, values: Nodes, shape: EpsDependence, terms: int
) -> Nodes:
    """Turn [node, function] into [term, function], from the order -depth on.

    Raise ZeroDivisionError if the functions do not have the shape at the writer's point.
    """
    present = np.flatnonzero(values.any(axis=0))
    factors = _KnownFactors(writer, nodes, shape, terms)
    forms = factors.forms(values[:, present])
    series = np.zeros((terms, values.shape[1]), np.uint32)
    for form, members in forms.items():
        functions, count = present[members], form.degree + 1
        scale, weights = factors.weights(form)
        rests = writer.times(values[:count, functions], scale[:, None])
        first = min(terms, shape.depth + form.powers[0])
        series[first:, functions] = writer.matmul(weights[: terms - first], rests)
    return series


class _Form(NamedTuple):
    """A function is a product of powers of the known factors, times a polynomial."""

    powers: tuple[int, ...]  # the first factor is the variable itself; trailing zeros are left out
    degree: int


class _KnownFactors:
    """The polynomials that are divided out: those with the shape's roots, then moving ones."""

    def __init__(
        self, writer: CircuitWriter, nodes: Nodes, shape: EpsDependence, terms: int
    ) -> None:
        self._writer, self._shape, self._terms = writer, shape, terms
        self._points: list[int] = writer.values(nodes).tolist()
        self._vandermonde = np.array([writer.powers(x, len(nodes))[: len(nodes)] for x in nodes])
        self._polynomials: list[nmod_poly] = []
        self._at_nodes: list[Nodes] = []
        self._coefficients: list[Nodes] = []
        for root in dict.fromkeys([Fraction(0), *shape.roots]):
            self._add(writer.integers([-root.numerator, root.denominator]))

    def forms(self, values: Nodes) -> dict[_Form, list[int]]:
        """Group the functions by their forms. A moving factor is found from its simplest one."""
        fractions = self._fractions(values)
        found: dict[_Form, list[int]] = {}
        for k in sorted(range(len(fractions)), key=lambda k: sum(map(len, fractions[k]))):
            form, unknown = self._form(*fractions[k])
            if unknown:
                self._add(self._denominator(form, unknown, values[:, k]))
                form, _ = self._form(*fractions[k])
            found.setdefault(form, []).append(k)
        return found

    def weights(self, form: _Form) -> tuple[Nodes, Nodes]:
        """Return what turns values into the polynomial's, and those into the function's series."""
        count = form.degree + 1
        coefficients = self._interpolation(count)
        scale, series = self._product(form.powers)
        weights = self._writer.matmul(toeplitz(series, self._terms)[:, :count], coefficients)
        return scale[:count], weights

    @cached_on_owner
    def _interpolation(self, count: int) -> Nodes:
        return self._writer.solve(self._vandermonde[:count, :count], identity(count))[: self._terms]

    def _add(self, coefficients: Nodes) -> None:
        writer = self._writer
        self._polynomials.append(nmod_poly(writer.values(coefficients).tolist(), writer.prime))
        powers = self._vandermonde[:, : len(coefficients)]
        self._at_nodes.append(writer.matmul(powers, coefficients[:, None])[:, 0])
        self._coefficients.append(coefficients)

    def _fractions(self, values: Nodes) -> list[tuple[nmod_poly, nmod_poly]]:
        """Return each function's numerator and denominator at the writer's point."""
        p, shape = self._writer.prime, self._shape
        one, x = nmod_poly([1], p), nmod_poly([0, 1], p)
        fixed = reduce(mul, (x * r.denominator - r.numerator for r in shape.roots), one)
        zeros = vanishing_at(self._points, p)
        table = self._writer.values(self._vandermonde).tolist()
        rows = zip(table, map(fixed, self._points), strict=True)
        scaled = [[power / at_node for power in row] for row, at_node in rows]
        given = nmod_mat(self._writer.values(values).tolist(), p)
        found = []
        for coefficients in nmod_mat(scaled, p).solve(given).transpose().tolist():
            fits = fitting_fractions(nmod_poly(coefficients, p), zeros)
            top, bottom = next((x for x in fits if x[0].degree() <= shape.degree), (one, zeros))
            if bottom.degree() > shape.moving or not bottom[0]:
                raise ZeroDivisionError("the functions have other poles than usual")
            common = top.gcd(fixed)
            found.append((top // common, bottom * (fixed // common)))
        return found

    def _form(self, top: nmod_poly, bottom: nmod_poly) -> tuple[_Form, int]:
        """Also return the degree of the denominator that the factors do not explain."""
        powers = []
        for factor in self._polynomials:
            power = 0
            while not (bottom % factor):
                bottom, power = bottom // factor, power - 1
            while not (top % factor):
                top, power = top // factor, power + 1
            powers.append(power)
        while len(powers) > 1 and not powers[-1]:
            powers.pop()
        return _Form(tuple(powers), top.degree()), bottom.degree()

    def _denominator(self, form: _Form, degree: int, values: Nodes) -> Nodes:
        """Solve for the 1 + c₁x + … that turns the function's rest into a polynomial."""
        writer, count = self._writer, form.degree + 1 + degree
        rests = writer.times(values[:count], self._product(form.powers)[0][:count])[:, None]
        powers = self._vandermonde[:count]
        below = writer.times(powers[:, 1 : degree + 1], writer.negative(rests))
        solution = writer.solve(np.hstack([below, powers[:, : form.degree + 1]]), rests)
        return np.append(np.uint32(ONE_NODE), solution[:degree])

    @cached_on_owner
    def _product(self, powers: tuple[int, ...]) -> tuple[Nodes, Nodes]:
        """Return one over a product at the nodes, and its series from its leading order on."""
        writer, terms = self._writer, self._terms
        if not any(powers):
            return np.full(len(self._points), ONE_NODE, np.uint32), identity(terms)[0]
        last = max(k for k, power in enumerate(powers) if power)
        above = powers[last] > 0
        scale, series = self._product((*powers[:last], powers[last] + (-1 if above else 1)))
        at_nodes = self._at_nodes[last]
        scale = writer.times(scale, writer.reciprocals(at_nodes) if above else at_nodes)
        if last:
            times = toeplitz(self._coefficients[last], terms)
            apply = writer.matmul if above else writer.solve
            series = apply(times, series[:, None])[:, 0]
        return scale, series
