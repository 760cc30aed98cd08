"""Writes long forms as sums of shorter ones.

Without an ε-form each entry of the equations brings forms of its own, but few of them are
independent. A form costs an evaluator as much as dozens of terms in a sum. A sum is used only if it
hardly cancels: its parts have no further poles, no higher degree, and coefficients of like size.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from operator import le
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from ffi_cli.algebra.rational import common_denominator, ring, symbols_of, to_fraction
from ffi_cli.algebra.sums import collect
from ffi_cli.transport.model import FormTerm, OneForm, RootNumbers, Unknown

_MARKER = "#d"  # Its power tells the variable of a slope.
_MOST_CANCELLATION = 50
_MOST_TERMS = 300  # Longer forms are seldom sums of others, and finding out takes minutes.

_FormSum = Mapping[int, Fraction]


class _Quotient(NamedTuple):
    """A form as one polynomial over the common denominator of its slopes."""

    above: fmpq_mpoly
    below: fmpq_mpoly
    degree: int  # at infinity


def with_shared_forms(
    forms: Sequence[OneForm], unknowns: Sequence[Unknown]
) -> tuple[list[OneForm], list[Unknown]]:
    """Return fewer forms, and the unknowns with their differentials in terms of these."""
    sizes = (sum(len(slope.num) for slope in form.slopes) for form in forms)
    sums = _as_sums({k: forms[k] for k, size in enumerate(sizes) if size <= _MOST_TERMS})
    places: dict[int, int] = {}

    def rewritten(unknown: Unknown) -> Unknown:
        terms = collect(
            ((column, power, other), factor * weight)
            for column, power, form, factor in unknown.differential
            for other, weight in sums.get(form, {form: Fraction(1)}).items()
        )
        differential = [
            FormTerm(column, power, places.setdefault(form, len(places)), factor)
            for (column, power, form), factor in sorted(terms.items())
        ]
        return unknown._replace(differential=differential)

    new = [*map(rewritten, unknowns)]
    return [forms[k] for k in places], new


def _as_sums(forms: Mapping[int, OneForm]) -> dict[int, _FormSum]:
    """Treat one denominator after another, the lowest degree first."""
    context = ring([_MARKER, *symbols_of(x for form in forms.values() for x in form.slopes)])
    quotients = {k: _quotient(form, context) for k, form in forms.items()}
    groups: dict[tuple[int, str, RootNumbers], list[int]] = {}
    for k in sorted(forms, key=lambda k: (quotients[k].degree, len(quotients[k].above))):
        below = quotients[k].below
        groups.setdefault((int(below.total_degree()), str(below), forms[k].roots), []).append(k)
    sums: dict[int, _FormSum] = {}
    kept: list[int] = []
    for (_, _, roots), group in sorted(groups.items()):
        span = _FormSpace(quotients, quotients[group[0]].below)
        span.offer(k for k in kept if forms[k].roots == roots)
        for k in group:
            sums[k] = span.sum_for(k) or {k: Fraction(1)}
            kept += [k] * (k in sums[k])
    return sums


def _quotient(form: OneForm, context: fmpq_mpoly_ctx) -> _Quotient:
    below = common_denominator(form.slopes, context)
    parts = [top * (below / bottom) for top, bottom in (x.within(context) for x in form.slopes)]
    marker = context.gen(context.variable_to_index(_MARKER))
    above = sum((part * marker**k for k, part in enumerate(parts)), context.constant(0))
    degree = max(part.total_degree() for part in parts) - below.total_degree()
    return _Quotient(above, below, int(degree))


class _FormSpace:
    """The sums of some forms, whose numerators over one denominator are kept in echelon form.

    A row has a polynomial in one variable beside it, whose k-th coefficient is the weight of the
    k-th form in it.
    """

    def __init__(self, quotients: Mapping[int, _Quotient], below: fmpq_mpoly) -> None:
        self._quotients, self._below = quotients, below
        self._members: list[tuple[int, fmpq_mpoly]] = []
        self._rows: dict[tuple[int, ...], tuple[fmpq_mpoly, fmpq_poly]] = {}  # by the leading term
        self._waiting: list[int] = []
        self._norms: dict[int, fmpq] = {}

    def offer(self, forms: Iterable[int]) -> None:
        """Take those whose denominators divide this one, once a form of their degree is asked."""
        degrees = self._below.degrees()
        self._waiting = [
            k
            for k in forms
            if all(map(le, (below := self._quotients[k].below).degrees(), degrees))
            and (self._below % below).is_zero()
        ]

    def sum_for(self, form: int) -> _FormSum | None:
        """Write a form in terms of the others, or else add it. The degrees must not fall."""
        degree = self._quotients[form].degree
        for k in self._waiting:
            if self._quotients[k].degree <= degree:
                self._add(k)
        self._waiting = [k for k in self._waiting if self._quotients[k].degree > degree]
        if (relation := self._add(form)) is None:
            return None
        weights = {k: -weight for k, weight in enumerate(relation.coeffs()[:-1]) if weight}
        size = sum(abs(weight) * self._norm(k) for k, weight in weights.items())
        if size > _MOST_CANCELLATION * self._norm(len(self._members) - 1):
            return None
        return {self._members[k][0]: to_fraction(weight) for k, weight in weights.items()}

    def _add(self, form: int) -> fmpq_poly | None:
        """Return the relation with the earlier forms, if there is one."""
        above, below, _ = self._quotients[form]
        rest, weights = above * (self._below / below), fmpq_poly([0] * len(self._members) + [1])
        self._members.append((form, rest))
        while not rest.is_zero():
            monomial, lead = tuple(rest.monomial(0)), rest.leading_coefficient()
            if monomial not in self._rows:
                self._rows[monomial] = rest / lead, weights / lead
                return None
            row, row_weights = self._rows[monomial]
            rest, weights = rest - row * lead, weights - row_weights * lead
        return weights

    def _norm(self, member: int) -> fmpq:
        if member not in self._norms:
            self._norms[member] = sum(map(abs, self._members[member][1].coeffs()), fmpq(0))
        return self._norms[member]
