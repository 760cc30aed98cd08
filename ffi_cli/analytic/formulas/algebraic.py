"""Rational functions of symbols and square roots: the arguments and indices of functions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from flint import acb

from ffi_cli.algebra.rational import Rational, Scalar, polynomial_at, symbols_of
from ffi_cli.analytic.formulas.spelling import spelt

Balls = Mapping[str, acb]  # numbers for symbols


def number_of(value: Rational, numbers: Balls) -> acb:
    """Return a ball around a rational function's value, at FLINT's current precision."""
    names = value.num.context().names()
    values = {i: numbers[name] for i, name in enumerate(names) if name in numbers}
    top, bottom = (polynomial_at(part, values, acb) for part in (value.num, value.den))
    return top / bottom


@dataclass(frozen=True)
class Algebraic:
    """A rational function in which some symbols are principal square roots.

    A root's symbol is its text, such as `sqrt(4-s)`, or `I`. No root stands under another.

    >>> half = Algebraic.root(Rational.of(-3))
    >>> print(Algebraic((1 + half.value) / 2, half.squares))
    (1+I*sqrt(3))/2
    """

    value: Rational
    squares: Mapping[str, Rational] = field(default_factory=dict, compare=False)

    @staticmethod
    def of(value: Algebraic | Scalar) -> Algebraic:
        return value if isinstance(value, Algebraic) else Algebraic(Rational.of(value))

    @staticmethod
    def root(square: Rational) -> Algebraic:
        """Return the principal root. Only the sign of a negative number is taken out of it."""
        if square.is_constant() and square.fraction() < 0:
            rest = Algebraic.root(-square)
            return Algebraic(
                Rational.symbol("I") * rest.value, {"I": Rational.of(-1), **rest.squares}
            )
        name = f"sqrt({spelt(square)})"
        return (
            Algebraic(square) if square == 1 else Algebraic(Rational.symbol(name), {name: square})
        )

    @property
    def roots(self) -> dict[str, Rational]:
        """The roots that the value really holds, with their squares."""
        return {name: self.squares[name] for name in self.value.symbols if name in self.squares}

    @property
    def symbols(self) -> set[str]:
        """The symbols on which the value depends, also under the roots."""
        return symbols_of([self.value, *self.roots.values()]) - self.squares.keys()

    def number(self, numbers: Balls) -> acb:
        """Return a ball around the value, at FLINT's current precision."""
        roots = {name: number_of(square, numbers).sqrt() for name, square in self.roots.items()}
        return number_of(self.value, {**numbers, **roots})

    @cached_property
    def _text(self) -> str:
        return spelt(self.value)

    def __str__(self) -> str:
        return self._text
