"""Real constants, and their products."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from flint import arb

from ffi_cli.algebra.precision import precision
from ffi_cli.analytic.formulas.formula import pure_number
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.analytic.formulas.pure import Pure, functions_in, pure, weight_of
from ffi_cli.analytic.polylogs import function_numbers

MOST_PRODUCTS = 200  # of one weight; no basis could hold more


@dataclass(frozen=True, eq=False)
class RealConstant:
    """One generator of the constants. Each exists once, so they are compared by identity.

    An odd one is an imaginary part, such as π or Catalan's constant. The real part of an integral
    mostly has an even number of them in each term, and the imaginary part an odd number.
    """

    value: Pure
    weight: int
    is_odd: bool = False
    ball: arb | None = field(default=None, repr=False)  # only of a number that has just a name

    @staticmethod
    def of(value: Function | Pure, is_odd: bool = False) -> "RealConstant":
        value = pure(value) if isinstance(value, Function) else value
        return RealConstant(value, weight_of(next(iter(value))), is_odd)

    def number(self, bits: int) -> arb:
        return _number(self, bits) if self.ball is None else self.ball


ConstantProduct = tuple[RealConstant, ...]  # A power is a repeated factor.


@lru_cache(maxsize=1024)
def _number(constant: RealConstant, bits: int) -> arb:
    with precision(bits):
        return pure_number(constant.value, function_numbers(functions_in(constant.value), {})).real


@lru_cache(maxsize=4096)
def products(generators: tuple[RealConstant, ...], weight: int) -> Sequence[ConstantProduct]:
    """Return the products of one weight, but at most `MOST_PRODUCTS`."""
    return list(islice(_products([x for x in generators if x.weight], weight), MOST_PRODUCTS))


def _products(generators: Sequence[RealConstant], weight: int) -> Iterator[ConstantProduct]:
    if weight == 0:
        yield ()
    for i, last in enumerate(generators):
        if last.weight <= weight:
            yield from ((*x, last) for x in _products(generators[: i + 1], weight - last.weight))
