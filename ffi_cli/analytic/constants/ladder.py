"""The order in which bases are tried: by their size, which counts more for the less likely ones."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from heapq import merge
from math import gcd, lcm

from flint import fmpq

from ffi_cli.analytic.constants.bases import (
    LARGEST_BASIS,
    ConstantBasis,
    ConstantKind,
    ConstantTerm,
    bases_of,
    named_terms,
    term_weight,
)
from ffi_cli.analytic.constants.generators import ZETA_VALUES
from ffi_cli.analytic.constants.model import RealConstant, products

_MOST_TRIES = 500  # After so many bases only the likely ones are tried. Many roots bring thousands.
TermSum = Mapping[ConstantTerm, fmpq]
FitBasis = tuple["ConstantTerm | TermGroup", ...]
_Ranked = tuple[int, FitBasis]


class TermGroup(dict[ConstantTerm, fmpq]):
    """Terms of one weight that have occurred in fixed ratios. They count as one in a basis."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))


class Ladder:
    """The bases of one problem. Those made of what earlier fits needed are small, so come early."""

    def __init__(self, kinds: Sequence[ConstantKind]) -> None:
        self._kinds = kinds
        self._names: list[RealConstant] = []
        self._seen: dict[ConstantTerm, None] = {}
        self._groups: dict[Hashable, dict[TermGroup, None]] = {}
        self._worked: dict[int | None, list[FitBasis]] = {}
        self._fixed: dict[range, list[_Ranked]] = {}

    def add_name(self, name: RealConstant) -> None:
        self._names.append(name)

    def add_fit(self, hint: int | None, series: Hashable, basis: FitBasis, terms: TermSum) -> None:
        self._worked[hint] = list(dict.fromkeys([basis, *self._worked.get(hint, [])]))
        self._seen |= dict.fromkeys(terms)
        for weight in sorted(set(map(term_weight, terms))) if series is not None else ():
            group = {term: c for term, c in terms.items() if term_weight(term) == weight}
            self._groups.setdefault(series, {})[_primitive(group)] = None

    def bases(self, hint: int | None, most_weight: int, series: Hashable) -> Iterator[FitBasis]:
        """Yield each basis once. Those that have worked come first, the latest at the front."""
        worked = self._worked.get(hint, [])
        yield from worked
        ranked = [_sorted(self._continued(series, most_weight))]
        choices = [] if hint is None else [range(hint, hint + 1)]
        for last in range(most_weight + 1):
            choices += [range(last + 1), range(last, last + 1)]
        for weights in dict.fromkeys(choices):
            if weights not in self._fixed:
                self._fixed[weights] = _sorted(self._of_kinds(weights))
            factor = 1 if list(weights) == [hint] else 2
            for each in (self._fixed[weights], _sorted(self._learnt(weights))):
                ranked.append([(factor * rank, basis) for rank, basis in each])
        tried = set(map(frozenset, worked))
        for rank, basis in merge(*ranked, key=lambda pair: pair[0]):
            is_worth_it = rank == len(basis) or (rank <= LARGEST_BASIS and len(tried) < _MOST_TRIES)
            if is_worth_it and frozenset(basis) not in tried:
                tried.add(frozenset(basis))
                yield basis

    def _of_kinds(self, weights: range, extra: FitBasis = ()) -> Iterator[_Ranked]:
        for kind in self._kinds:
            yield from _ranked(kind, weights, extra)

    def _learnt(self, weights: range) -> Iterator[_Ranked]:
        """Yield single terms, and the bases with named numbers or with what was seen before."""
        seen = self._seen_kind()
        with_names = named_terms(self._names, seen.generators, weights)
        bare: ConstantBasis = tuple((1, (x,)) for x in self._names if x.weight in weights)
        singles = [(1, x) for x in products(ZETA_VALUES, weights[-1])]
        yield from ((1, (term,)) for term in [*singles, *with_names])
        terms = tuple(term for term in self._seen if term_weight(term) in weights)
        yield from ((len(basis), basis) for basis in (bare, with_names, terms))
        for extra in dict.fromkeys([(), bare, with_names]):
            yield from _ranked(seen, weights, extra)
            if extra:
                yield from ((2 * rank, basis) for rank, basis in self._of_kinds(weights, extra))

    def _continued(self, series: Hashable, most_weight: int) -> Iterator[_Ranked]:
        """Yield bases in which only the highest weight is new.

        An integral with one scale is mostly a sum of a few series of uniform weight, each times a
        rational function of ε. So its lower weights repeat what the lower orders have shown.
        """
        groups = tuple(self._groups.get(series, ()))
        if not groups:
            return
        highest = max(term_weight(term) for group in groups for term in group)
        for top in range(highest + 1, min(highest + 2, most_weight) + 1):
            lower = tuple(term for term in self._seen if term_weight(term) < top)
            own = tuple(dict.fromkeys(term for group in groups for term in group))
            for kind in [self._seen_kind(), *self._kinds]:
                for extra in (groups, own, lower):
                    for rank, basis in _ranked(kind, range(top, top + 1), extra):
                        yield (top - highest) * rank, basis

    def _seen_kind(self) -> ConstantKind:
        """Return the zeta values and the generators and roots that earlier fits have needed."""
        needed = {*ZETA_VALUES, *(x for _, factors in self._seen for x in factors)}
        every = dict.fromkeys(x for kind in self._kinds for x in kind.generators)
        squares = sorted({1, *(square for square, _ in self._seen)})
        return ConstantKind(tuple(x for x in every if x in needed), tuple(squares))


def _ranked(kind: ConstantKind, weights: range, extra: FitBasis) -> Iterator[_Ranked]:
    for basis, is_usual in bases_of(kind, weights):
        factor = (1 if kind.is_expected else 2) * (1 if is_usual else 2)
        if (rank := factor * (len(basis) + len(extra))) <= LARGEST_BASIS:
            yield rank, (*basis, *extra)


def _sorted(ranked: Iterator[_Ranked]) -> list[_Ranked]:
    return sorted((pair for pair in ranked if pair[1]), key=lambda pair: pair[0])


def _primitive(terms: TermSum) -> TermGroup:
    """Scale to coprime integers, of which the largest is positive."""
    unit = fmpq(gcd(*(int(c.p) for c in terms.values())), lcm(*(int(c.q) for c in terms.values())))
    unit = unit if max(terms.values(), key=abs) > 0 else -unit
    return TermGroup({term: c / unit for term, c in terms.items()})
