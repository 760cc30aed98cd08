"""Finds the polylogarithms among the functions that an amplitude carries as symbols.

They stay symbols while the amplitude is expanded. Their meaning is needed for numbers and formulas.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational, symbols_of
from ffi_cli.amplitudes.branches import AmplitudeBranches
from ffi_cli.amplitudes.model import MOST_WEIGHT, Amplitude, Polylog
from ffi_cli.amplitudes.polylog_slopes import with_slopes
from ffi_cli.errors import InputError, shorten
from ffi_cli.family.model import Family
from ffi_cli.formats.expressions.arithmetic import Scope, Value, integer, rational
from ffi_cli.formats.expressions.dimension import names_in
from ffi_cli.formats.expressions.polylogs import PolylogCall, are_integers, polylog_call
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.sums.notation import CONSTANTS
from ffi_cli.formats.sums.scope import AmplitudeScope
from ffi_cli.formats.sums.text_sums import rounded_decimals

_IMAGINARY = ("I", "i_")


class _ArgumentScope(Scope):
    """Reads rational functions and their square roots, which get names that no user can have."""

    def __init__(self) -> None:
        self.roots: dict[Rational, str] = {}  # by their squares

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if (value := self.wrapped_fraction(name, arguments)) is not None:
            return value
        match name, arguments:
            case "Sqrt" | "sqrt" | "sqrt_", [square]:
                return self._root(rational(square))
        raise InputError(f"it holds the function {shorten(name)}")

    def power(self, base: Value, exponent: Value) -> Value:
        if integer(exponent) is None and (twice := integer(2 * rational(exponent))):
            return super().power(self._root(rational(base)), twice)
        return super().power(base, exponent)

    def _root(self, square: Rational) -> Rational:
        name = self.roots.setdefault(square, f"root{len(self.roots) + 1}_")
        return Rational.symbol(name) if square else ZERO


def with_polylogs(
    amplitude: Amplitude, families: Sequence[Family], scope: AmplitudeScope
) -> Amplitude:
    """Note what each one means. `families` and the amplitude are those after the substitutions.

    One that cannot be read stays a mere symbol, unless the amplitude is to be solved.
    """
    found = {}
    branches = AmplitudeBranches(amplitude.origin, (), families, {}, "")
    for symbol, call in _calls(amplitude, scope):
        try:
            _check_flat(call, scope)
            written = _read(call)
            found[symbol] = _checked(with_slopes(written, amplitude, families, branches), scope)
        except (InputError, ZeroDivisionError) as error:
            if scope.notation.solve:
                raise InputError(
                    f"{shorten(scope.functions.spellings[symbol])} is not understood as a"
                    f" polylogarithm: {error}. If {call.head} is a function of your own, give"
                    f" --ordinary-symbol {call.head}"
                ) from None
    return replace(amplitude, polylogs=found)


def names_in_polylogs(scope: AmplitudeScope) -> set[str]:
    """Return the names that a substitution can reach, although they stand in carried functions."""
    calls = filter(None, map(polylog_call, scope.functions.spellings.values()))
    known = [call for call in calls if call.head not in scope.ordinary]
    indices = [text for call in known if call.kind == "G" for text in call.indices]
    return names_in([*indices, *(call.argument for call in known)])


def _calls(amplitude: Amplitude, scope: AmplitudeScope) -> Iterator[tuple[str, PolylogCall]]:
    calls = {
        x: call for x, text in scope.functions.spellings.items() if (call := polylog_call(text))
    }
    held = amplitude.symbols if calls else set()
    for symbol, call in calls.items():
        if symbol in held and call.head not in scope.ordinary:
            yield symbol, call


def _check_flat(call: PolylogCall, scope: AmplitudeScope) -> None:
    """H(1,x) may just as well be a hard function, so its shape alone does not decide."""
    if not (call.is_flat and call.head == "H"):
        return
    own = [x for x in scope.functions.spellings.values() if x[:2] in ("H(", "H[")]
    calls = [polylog_call(text) for text in own]
    is_clear = all(calls) and any(len(x.indices) > 1 for x in calls if x)
    if not (is_clear and scope.notation.solve):
        raise InputError("H is a common name, so write its indices as a list, as in H({1},x)")


def _read(call: PolylogCall) -> Polylog:
    for _, cause in rounded_decimals(" ".join([*call.indices, call.argument])):
        raise InputError(cause)
    reader = _ArgumentScope()
    argument = rational(evaluate(call.argument, reader))
    if call.kind == "G":
        indices = [rational(evaluate(text, reader)) for text in call.indices]
    else:
        indices = _harmonic_indices(call)
    if len(indices) > MOST_WEIGHT:
        raise InputError(f"its weight is beyond the limit of {MOST_WEIGHT}")
    roots = {name: square for square, name in reader.roots.items() if square}
    return Polylog("H" if call.kind == "S" else call.kind, tuple(indices), argument, roots)


def _harmonic_indices(call: PolylogCall) -> list[Rational]:
    """Spell the indices out as 0, 1 and -1. In Maître's notation, -3 stands for 0, 0, -1."""
    if not are_integers(call.indices):
        raise InputError("its indices must be whole numbers")
    numbers = [max(-MOST_WEIGHT - 1, min(int(text), MOST_WEIGHT + 1)) for text in call.indices]
    if call.kind != "H" and min(numbers) < 1:
        raise InputError("its weight must be positive")
    if call.kind == "S":
        return [ZERO] * numbers[0] + [ONE] * numbers[1]
    spelt = ([ZERO] * (abs(n) - 1) + [Rational.of((n > 0) - (n < 0))] for n in numbers)
    return [index for each in spelt for index in each]


def _checked(polylog: Polylog, scope: AmplitudeScope) -> Polylog:
    """Refuse names that are no real symbols, and make i a root like the others."""
    names = symbols_of([polylog.argument, *polylog.indices])
    imaginary = names.intersection(_IMAGINARY) - scope.symbols
    under_roots = symbols_of(polylog.roots.values())
    if under_roots & {*polylog.roots, *set(_IMAGINARY) - scope.symbols}:
        raise InputError("a root or i stands under a root")
    others = {EPS, "EulerGamma", *CONSTANTS, *scope.momenta, *scope.functions.spellings}
    for name in sorted((names | under_roots) - imaginary - scope.symbols):
        if name in others or name[0] in "~#" or (name not in polylog.roots and scope.refusal(name)):
            raise InputError("its arguments may only hold numbers, symbols, i and square roots")
    return replace(polylog, roots={**polylog.roots, **dict.fromkeys(sorted(imaginary), -ONE)})
