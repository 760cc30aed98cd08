"""The bases in which a number is sought: products of generators, times square roots."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod

from flint import arb

from ffi_cli.algebra.integers import prime_factors, square_free
from ffi_cli.analytic.constants import generators as known
from ffi_cli.analytic.constants.model import ConstantProduct, RealConstant, products
from ffi_cli.analytic.formulas.functions import sqrt
from ffi_cli.analytic.formulas.pure import Pure, pure, times

LARGEST_BASIS = 80
ConstantTerm = tuple[int, ConstantProduct]  # the root of a square-free number, times a product
ConstantBasis = tuple[ConstantTerm, ...]


@dataclass(frozen=True)
class ConstantKind:
    """Some generators, and the square roots that may multiply their products."""

    generators: tuple[RealConstant, ...]
    squares: tuple[int, ...]
    is_expected: bool = True  # whether the problem's logarithms and roots suggest it


def constant_kinds(primes: Collection[int], fields: Collection[int]) -> list[ConstantKind]:
    """Return all kinds of constants. The expected ones also get the problem's logs and roots."""
    squares = {1}
    for field in sorted(fields):
        squares |= {square_free(abs(field) * x) for x in squares if len(squares) < 8}
    units = [x for field in sorted(fields) if field > 1 for x in known.unit_logs(field)]
    logs = [*map(known.prime_log, sorted(primes)), *units]
    has_sixths = -3 in fields or 3 in fields
    kinds = []
    for generators, square, is_expected in [
        (known.ZETA_VALUES, 1, True),
        (known.ALTERNATING_SUMS, 1, True),
        (known.CLAUSEN_VALUES, 3, has_sixths),
        ((*known.ALTERNATING_SUMS, *known.CLAUSEN_VALUES), 3, has_sixths),
        (known.FOURTH_ROOTS, 1, -1 in fields),
        (known.TWOS_AND_THREES, 1, 3 in primes),
        (known.THIRD_ROOTS, 3, has_sixths),
        (known.SIXTH_ROOTS, 3, has_sixths),
    ]:
        singles = [[x] for x in logs] if generators is known.ZETA_VALUES else []
        roots = tuple(sorted({1, square, *(squares if is_expected else ())}))
        for extra in [[], *singles, logs] if is_expected else [[]]:
            joined = tuple(dict.fromkeys([*generators, *extra]))
            kinds.append(ConstantKind(joined, roots, is_expected))
    return list(dict.fromkeys(kinds))


def by_parity(kind: ConstantKind, weights: Sequence[int]) -> list[list[ConstantProduct]]:
    """Return the products with an even number of imaginary parts, and those with an odd one."""
    found = [x for weight in weights for x in products(kind.generators, weight)]
    return [[x for x in found if sum(y.is_odd for y in x) % 2 == i] for i in (0, 1)]


@lru_cache(maxsize=2048)
def bases_of(kind: ConstantKind, weights: range) -> Sequence[tuple[ConstantBasis, bool]]:
    """Return the bases of one kind that are not too large, each with whether it is a usual one.

    In a usual one, the products with even and with odd numbers of imaginary parts come alone, or
    with different roots, as in ζ(3) + sqrt(3)·π³.
    """
    even, odd = by_parity(kind, weights)
    choices: dict[tuple[tuple[int, ...], tuple[int, ...]], bool] = {}
    for square in kind.squares:
        choices |= {((square,), ()): True, ((), (square,)): True}
        choices |= {((a,), (b,)): a != b for a, b in product((1, square), repeat=2)}
    for pair in [(kind.squares, ()), ((), kind.squares), (kind.squares, kind.squares)]:
        choices.setdefault(pair, False)
    return [
        ((*product(of_even, even), *product(of_odd, odd)), is_usual)
        for (of_even, of_odd), is_usual in choices.items()
        if 0 < len(of_even) * len(even) + len(of_odd) * len(odd) <= LARGEST_BASIS
    ]


def named_terms(
    names: Sequence[RealConstant], generators: tuple[RealConstant, ...], weights: Sequence[int]
) -> ConstantBasis:
    """Return the products that hold a named number, and perhaps some of these generators."""
    own: list[tuple[int, ConstantProduct]] = [(0, (x,)) for x in names if not x.weight]
    own += [(n, x) for n in range(1, max(weights) + 1) for x in products(tuple(names), n)]
    return tuple(
        (1, (*rest, *x))
        for weight in weights
        for n, x in own
        if n <= weight
        for rest in products(generators, weight - n)
    )


def term_weight(term: ConstantTerm) -> int:
    return sum(factor.weight for factor in term[1])


def term_number(term: ConstantTerm, bits: int) -> arb:
    """Return a term's ball. The current precision must have as many bits."""
    return prod((factor.number(bits) for factor in term[1]), start=arb(term[0]).sqrt())


def term_value(term: ConstantTerm) -> Pure:
    value = pure(1)
    for factor in [*(pure(sqrt(p)) for p in prime_factors(term[0])), *(x.value for x in term[1])]:
        value = times(value, factor)
    return value
