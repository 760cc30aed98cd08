"""Reads the text of a formula, as a saved result holds it. It is never run as code.

Each distinct function is read once. The rest is a polynomial in those functions.
"""

import re
from collections.abc import Collection, Iterable, Sequence

from flint import fmpq

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.analytic.formulas import functions
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import EULER, IMAGINARY, PI, PI_AS_ARGUMENT, Function
from ffi_cli.analytic.formulas.pure import FunctionProduct, multiplied
from ffi_cli.errors import InputError, located, shorten
from ffi_cli.formats.expressions.arithmetic import LinearForm, Scope, Value, integer, rational
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.tokens import BRACKETS, NAME, split_arguments

MAX_WEIGHT = 100
_MAX_POWER = 1000

# A name, with its arguments if it has any, and with the order in ε if it is an MC.
_FACTOR = re.compile(rf"{NAME.pattern}+(?:(?=\(){BRACKETS})?(?:\[-?[0-9]+\])?")
_PLACEHOLDER = "function"  # function(7) stands for the seventh one while the sum is read


class _RootScope(Scope):
    """Reads a rational function of symbols, i and square roots."""

    def __init__(self) -> None:
        self.squares: dict[str, Rational] = {}

    def is_symbol(self, name: str) -> bool:
        return name != "I"

    def name(self, name: str) -> Value:
        return self._root(-ONE) if name == "I" else super().name(name)

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if name != "sqrt" or len(arguments) != 1:
            raise InputError("an argument may hold square roots, but no other function")
        if not self.squares.keys().isdisjoint((square := rational(arguments[0])).symbols):
            raise InputError("a root stands under another root")
        return self._root(square)

    def _root(self, square: Rational) -> Rational:
        root = Algebraic.root(square)
        self.squares |= root.squares
        return root.value


class _FunctionScope(Scope):
    """Reads a polynomial in functions, whose coefficients are rational functions.

    A term's key is a rational function and a product of functions. So terms with different rational
    functions are never added, and a long formula keeps the few that it was written with.
    """

    element = "a function"
    unit = (ONE, ())

    def __init__(self, found: Sequence[Function]) -> None:
        self._found = found
        self._products: dict[tuple[Rational, Rational], Rational] = {}

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        number = integer(arguments[0])
        if name != _PLACEHOLDER or len(arguments) != 1 or number not in range(len(self._found)):
            raise InputError(f"{name}(...) is no function of a formula")
        return _raised(self._found[number or 0], 1)

    def multiply(self, a: Value, b: Value) -> Value:
        if isinstance(b, LinearForm):
            a, b = b, a
        if isinstance(a, LinearForm) and isinstance(b, Rational) and not b.is_constant():
            b = LinearForm.of((b, ()))
        return a if b == 1 else super().multiply(a, b)

    def product(self, first: LinearForm, second: LinearForm) -> Value:
        self.spend(10 * len(first.terms) * len(second.terms))
        terms: dict[tuple[Rational, FunctionProduct], Rational] = {}
        for (a, left), x in first.terms.items():
            for (b, right), y in second.terms.items():
                product, square = multiplied(left, right)
                key = self._times(self._times(a, b), square), product
                value = x if y is ONE else Rational.of(self.times(x, y))
                terms[key] = terms[key] + value if key in terms else value
        return LinearForm(terms)

    def _times(self, a: Rational, b: Rational) -> Rational:
        if a is ONE or b is ONE:
            return b if a is ONE else a
        if (a, b) not in self._products:
            self._products[a, b] = Rational.of(self.times(a, b))
        return self._products[a, b]

    def quotient(self, above: Sequence[Value], below: Sequence[Value]) -> Value:
        inverses = [self._inverse(x) for x in below if isinstance(x, LinearForm)]
        scalars = [x for x in below if not isinstance(x, LinearForm)]
        return super().quotient([*above, *inverses], scalars)

    def _inverse(self, value: LinearForm) -> Value:
        if len(value.terms) != 1:
            raise InputError("a sum of functions stands in a denominator")
        [((factor, product), weight)] = value.terms.items()
        result: Value = self.invert(factor * weight)
        for function, power in product:
            if function.kind == "sqrt" and function.argument:
                square = function.argument.value
                is_pi = square == Rational.symbol(PI_AS_ARGUMENT)
                below = _raised(PI, -1) if is_pi else self.invert(square)
                inverse = self.multiply(below, _raised(function, 1))
            elif function == PI:
                inverse = _raised(PI, -power)
            else:
                raise InputError(f"{shorten(function)} stands in a denominator")
            result = self.multiply(result, inverse)
        return result

    def power(self, base: Value, exponent: Value) -> Value:
        if not isinstance(base, LinearForm):
            return super().power(base, exponent)
        if (count := integer(exponent)) is None or not 0 < abs(count) <= _MAX_POWER:
            raise InputError(f"a function's exponent must be a whole number up to {_MAX_POWER}")
        result = factor = base if count > 0 else self._inverse(base)
        for _ in range(abs(count) - 1):
            result = self.multiply(result, factor)
        return result


def _raised(function: Function, power: int) -> LinearForm:
    return LinearForm.of((ONE, ((function, power),)))


class FormulaTexts:
    """Reads formulas that hold only the given symbols, and the given names of functions or MCs."""

    def __init__(self, symbols: Collection[str], named: Iterable[Function] = ()) -> None:
        self._symbols = symbols
        self._functions = [PI, EULER, IMAGINARY, *named]
        self._numbers = {str(x): k for k, x in enumerate(self._functions)}

    def formula(self, text: str) -> Formula:
        """Raise InputError with the cause."""
        scope = _FunctionScope(self._functions)
        value = evaluate(_FACTOR.sub(self._placeholder, text), scope)
        terms = value.terms if isinstance(value, LinearForm) else {scope.unit: rational(value)}
        parts: dict[Rational, dict[FunctionProduct, fmpq]] = {}
        others = []
        for (factor, product), weight in terms.items():
            if not weight.is_constant():
                others.append((factor * weight, {product: fmpq(1)}))
            elif weight:
                parts.setdefault(factor, {})[product] = weight.num.leading_coefficient()
        return Formula.sum([*parts.items(), *others])

    def algebraic(self, text: str, further: Collection[str] = ()) -> Algebraic:
        """Read a rational function with square roots."""
        scope = _RootScope()
        value = Algebraic(rational(evaluate(text, scope)), scope.squares)
        for name in sorted(value.symbols.difference(self._symbols, further)):
            raise InputError(f"{shorten(name)} is not defined in the file")
        return value

    def _placeholder(self, match: re.Match[str]) -> str:
        text = match[0]
        if text not in self._numbers:
            if text in self._symbols:
                return text
            if not text.endswith(")"):
                raise InputError(f"{shorten(text)} is not defined in the file")
            with located(shorten(text)):
                self._functions.append(self._function(text))
            self._numbers[text] = len(self._functions) - 1
        return f"{_PLACEHOLDER}({self._numbers[text]})"

    def _function(self, text: str) -> Function:
        name, _, rest = text.partition("(")
        match name, [part.strip() for part in split_arguments(rest[:-1])]:
            case "zeta", [weight]:
                return functions.zeta(_weight(weight, lowest=2))
            case "log", [argument]:
                return functions.log(self.algebraic(argument, [PI_AS_ARGUMENT]))
            case "sqrt", [argument]:
                if (square := self.algebraic(argument, [PI_AS_ARGUMENT])).roots:
                    raise InputError("a root stands under another root")
                return functions.sqrt(square.value)
            case "Li", [weight, argument]:
                return functions.polylog(_weight(weight, lowest=1), self.algebraic(argument))
            case "H", [indices, argument]:
                return functions.harmonic(_harmonic_indices(indices), self.algebraic(argument))
            case "G", [indices, argument]:
                poles = [self.algebraic(index) for index in _listed(indices)]
                return functions.multiple(poles, self.algebraic(argument))
        raise InputError(
            "the functions of a formula are zeta(n), log(x), sqrt(x), Li(n,x), H({0,1},x) and"
            " G({a,b},x)"
        )


def _weight(text: str, lowest: int) -> int:
    if not re.fullmatch("[0-9]{1,3}", text) or not lowest <= int(text) <= MAX_WEIGHT:
        raise InputError(f"the weight must be a whole number from {lowest} to {MAX_WEIGHT}")
    return int(text)


def _listed(text: str) -> list[str]:
    entries = split_arguments(text[1:-1]) if text[:1] + text[-1:] == "{}" else []
    if not 0 < len(entries) <= MAX_WEIGHT:
        raise InputError(f"give from 1 to {MAX_WEIGHT} indices in braces, as in {{0,1}}")
    return [entry.strip() for entry in entries]


def _harmonic_indices(text: str) -> list[int]:
    if not {*(entries := _listed(text))} <= {"0", "1", "-1"}:
        raise InputError("the indices of H are 0, 1 and -1")
    return [*map(int, entries)]
