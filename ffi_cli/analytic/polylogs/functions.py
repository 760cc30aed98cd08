"""The factors of a formula as numbers."""

from collections.abc import Iterable, Mapping, Sequence

from flint import acb, arb

from ffi_cli.algebra.precision import current_precision, precision
from ffi_cli.analytic.formulas.algebraic import Algebraic, Balls
from ffi_cli.analytic.formulas.functions import PI_AS_ARGUMENT, Function
from ffi_cli.analytic.polylogs.paths import may_be_on_path
from ffi_cli.analytic.polylogs.series import GUARD_BITS
from ffi_cli.analytic.polylogs.words import PoleWord, scaled_word_numbers
from ffi_cli.errors import ComputationError, shorten

_ZERO, _ONE = Algebraic.of(0), Algebraic.of(1)


def function_numbers(
    functions: Iterable[Function],
    symbols: Balls,
    sides: Mapping[Function, Mapping[Algebraic, int]] = {},
) -> dict[Function, acb]:
    """Return balls around constants, roots, logarithms, and Li, H and G functions.

    A polylogarithm lies on a cut if an index a is between 0 and the argument; that of Li is 1. Then
    `sides[function][a]` must give the sign of the i0 of argument/a. The key 0 gives that of a
    negative argument, for its root or logarithm, which is otherwise the principal one. A function
    on a cut without a side, or one that diverges, raises a ComputationError.

    >>> from ffi_cli.analytic.formulas.functions import polylog
    >>> function = polylog(2, 2)
    >>> numbers = function_numbers([function], {}, {function: {Algebraic.of(1): -1}})
    >>> print(numbers[function].str(5, radius=False))
    2.4674 - 2.1776j
    """
    numbers: dict[Function, acb] = {}
    groups: dict[tuple[Algebraic, frozenset[tuple[Algebraic, int]]], list[Function]] = {}
    with precision(current_precision() + GUARD_BITS):
        symbols = {PI_AS_ARGUMENT: acb.pi(), **symbols}
        for function in sorted(set(functions)):
            own = sides.get(function, {})
            if function.argument and function.kind in ("Li", "H", "G"):
                groups.setdefault((function.argument, frozenset(own.items())), []).append(function)
            else:
                numbers[function] = _elementary(function, symbols, own.get(_ZERO, 1))
        for (argument, items), group in groups.items():
            numbers |= _polylogarithms(group, argument, symbols, dict(items))
    for function, number in numbers.items():
        if not number.is_finite():
            raise _failure(function, "is infinite")
    return numbers


def _elementary(function: Function, symbols: Balls, side: int) -> acb:
    match function.kind:
        case "pi":
            return acb.pi()
        case "EulerGamma":
            return acb(arb.const_euler())
        case "I":
            return acb(0, 1)
        case "zeta":
            return acb(function.weight).zeta()
        case "sqrt" | "log" if function.argument:
            argument = function.argument.number(symbols)
            value = argument.sqrt() if function.kind == "sqrt" else argument.log()
            return _on_side(value, argument, side)
    raise ValueError(f"{function} has no value without its definition")


def _on_side(principal: acb, argument: acb, side: int) -> acb:
    """Turn a principal root or logarithm into the one below the cut, if that is asked for."""
    is_below = side < 0 and argument.imag.is_zero() and argument.real < 0
    return principal.conjugate() if is_below else principal


def _polylogarithms(
    functions: Sequence[Function],
    argument: Algebraic,
    symbols: Balls,
    sides: Mapping[Algebraic, int],
) -> dict[Function, acb]:
    """Evaluate Li, H and G functions of one argument together, as they share inner integrals."""
    number = argument.number(symbols)
    if number.is_zero():
        return {function: _at_zero(function, symbols) for function in functions}
    if not number.is_finite() or number.contains(0):
        raise _failure(functions[0], "has an argument that is infinite or cannot be told from zero")
    letters = {_ZERO: 0}
    words: dict[Function, PoleWord] = {
        function: tuple(letters.setdefault(index, len(letters)) for index in _indices(function))
        for function in functions
    }
    poles = [_ratio(index, argument, symbols) for index in letters]
    blocking = {i: sides.get(x, 0) for x, i in letters.items() if may_be_on_path(poles[i])}
    for function, word in words.items():
        if any(blocking.get(letter) == 0 for letter in word):
            raise _failure(function, "lies on its branch cut, or too near to a singular point")
    logarithm = _on_side(number.log(), number, sides.get(_ZERO, 1))
    values = scaled_word_numbers(words.values(), poles, logarithm, blocking)
    return {function: _sign(function) * values[word] for function, word in words.items()}


def _indices(function: Function) -> Sequence[Algebraic]:
    """Return the indices of the G function that equals this one up to a sign."""
    if function.kind != "Li":
        return function.indices
    if function.weight < 1:
        raise _failure(function, "needs a positive weight")
    return [*[_ZERO] * (function.weight - 1), _ONE]


def _sign(function: Function) -> int:
    return -1 if function.kind != "G" and _indices(function).count(_ONE) % 2 else 1


def _ratio(index: Algebraic, argument: Algebraic, symbols: Balls) -> acb:
    """Divide before the numbers are put in, so that what is exactly 1 or real stays so."""
    squares = {**index.squares, **argument.squares}
    return Algebraic(index.value / argument.value, squares).number(symbols)


def _at_zero(function: Function, symbols: Balls) -> acb:
    indices = [index.number(symbols) for index in _indices(function)]
    if indices and all(index.contains(0) for index in indices):
        raise _failure(function, "is infinite")
    return acb(0 if indices else 1)


def _failure(function: Function, cause: str) -> ComputationError:
    return ComputationError(f"at this point {shorten(function)} {cause}")
