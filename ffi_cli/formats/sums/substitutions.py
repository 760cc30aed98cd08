"""Changes of variables, such as `mt^2=-s*x/(1-x)^2`, in families and an amplitude alike."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.amplitudes.model import Amplitude, Logarithm, SpecialFactor
from ffi_cli.closed_forms.product import GammaForm
from ffi_cli.errors import InputError, located, shorten, suggestion
from ffi_cli.family.model import Family
from ffi_cli.family.roots import linear_in_roots
from ffi_cli.family.special import with_values_changed
from ffi_cli.formats.expressions.flat import NAME
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.typeset import plain_spelling
from ffi_cli.formats.sums.scope import AmplitudeScope
from ffi_cli.ibp.masters import all_symbols

_LEFT = re.compile(rf"\s*({NAME.pattern})\s*((?:\^|\*\*)\s*2)?\s*")


class Substitutions:
    """All rules are applied at once, so no right side is changed by another rule."""

    def __init__(self, texts: Sequence[str], scope: AmplitudeScope) -> None:
        self._values: dict[str, Rational] = {}
        self._squares: dict[str, Rational] = {}
        for text in texts:
            with located(f"--substitute '{shorten(text)}'"):
                self._add(scope.functions.replaced(plain_spelling(text)), scope)

    def _add(self, text: str, scope: AmplitudeScope) -> None:
        left, *right = re.split("==?|->", text)
        if len(right) != 1 or not (match := _LEFT.fullmatch(left)):
            raise InputError("give SYMBOL=VALUE or SYMBOL^2=VALUE, one rule for each --substitute")
        if (name := match[1]) in self._values or name in self._squares:
            raise InputError(f"{name} is replaced twice")
        terms = scope.terms(evaluate(right[0], scope))
        scope.check_complete(terms)
        if any(terms):
            raise InputError("the value cannot hold an integral")
        value = terms.get((), Rational.of(0))
        if match[2] and (name in value.symbols or EPS in value.symbols):
            raise InputError(f"the value of a square cannot hold {name} itself, eps or d")
        (self._squares if match[2] else self._values)[name] = value

    def _changed(self, value: Rational) -> Rational:
        """An odd power keeps its symbol, which then stands for a square root."""
        squares = {name: Rational.symbol(f"#{name}") for name in self._squares}
        values = self._values | {f"#{name}": square for name, square in self._squares.items()}
        return linear_in_roots(value, squares).substitute(values)

    def applied(
        self, families: Sequence[Family], amplitude: Amplitude
    ) -> tuple[list[Family], Amplitude]:
        known = {*all_symbols([*families, *amplitude.crossed]), *amplitude.symbols} - {EPS}
        for name in sorted({*self._values, *self._squares} - known):
            raise InputError(
                f"--substitute: {name} is not a symbol of the input{suggestion(name, known)}"
            )
        try:
            sums = {
                name: {term: new for term, value in terms.items() if (new := self._changed(value))}
                for name, terms in amplitude.sums.items()
            }
            special = {name: self._factor(each) for name, each in amplitude.special.items()}
            crossed = tuple(map(self._family, amplitude.crossed))
            changed = replace(amplitude, sums=sums, special=special, crossed=crossed)
            roots = {name: x for name, x in self._squares.items() if name in changed.symbols}
            return list(map(self._family, families)), replace(changed, roots=roots)
        except ZeroDivisionError:
            raise InputError(
                "--substitute: the new values make a denominator or a scale vanish"
            ) from None

    def _factor(self, factor: SpecialFactor) -> SpecialFactor:
        if isinstance(factor, Logarithm):
            return Logarithm(self._base(factor.base))
        if isinstance(factor, GammaForm):
            return replace(factor, powers=tuple((self._base(x), n) for x, n in factor.powers))
        return factor

    def _base(self, base: Rational) -> Rational:
        if not (changed := self._changed(base)):
            raise ZeroDivisionError
        if any(name == EPS or name[0] == "~" for name in changed.symbols):
            raise InputError(
                f"--substitute: {base} stands under a power or in a logarithm, so its"
                " value must be rational and free of eps"
            )
        return changed

    def _family(self, family: Family) -> Family:
        if {*self._values, *self._squares}.isdisjoint(all_symbols([family])):
            return family
        changed = with_values_changed(family, self._changed)
        for name in changed.symbols:
            if name in self._squares:
                raise InputError(f"--substitute: {family.name} holds an odd power of {name}")
            if name in (EPS, "I", "i_") or name[0] == "~":
                raise InputError(
                    f"--substitute: the kinematics of {family.name} must stay real,"
                    " rational and free of eps"
                )
        return changed
