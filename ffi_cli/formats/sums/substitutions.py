"""Changes of variables, such as `mt^2=-s*x/(1-x)^2`, in families and an amplitude alike."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.amplitudes.branches import AmplitudeBranches, Origin, Rules
from ffi_cli.amplitudes.model import Amplitude
from ffi_cli.errors import InputError, located, shorten, suggestion
from ffi_cli.family.model import Family
from ffi_cli.family.special import with_values_changed
from ffi_cli.formats.expressions.flat import NAME
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.typeset import plain_spelling
from ffi_cli.formats.sums.scope import AmplitudeScope
from ffi_cli.reduction.masters import symbols_with_radicands

_LEFT = re.compile(rf"\s*({NAME.pattern})\s*((?:\^|\*\*)\s*2)?\s*")


class Substitutions:
    """All rules are applied at once, so no right side is changed by another rule."""

    def __init__(self, texts: Sequence[str], scope: AmplitudeScope) -> None:
        self._values: dict[str, Rational] = {}
        self._squares: dict[str, Rational] = {}
        for text in texts:
            with located(f"--substitute '{shorten(text)}'"):
                self._add(scope.functions.replaced(plain_spelling(text)), scope)
        self._rules = Rules(self._values, self._squares)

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

    def applied(
        self, families: Sequence[Family], amplitude: Amplitude
    ) -> tuple[list[Family], Amplitude]:
        known = {*symbols_with_radicands([*families, *amplitude.crossed]), *amplitude.symbols} - {
            EPS
        }
        for name in sorted({*self._values, *self._squares} - known):
            raise InputError(
                f"--substitute: {name} is not a symbol of the input{suggestion(name, known)}"
            )
        try:
            sums = {
                name: {
                    term: new
                    for term, value in terms.items()
                    if (new := self._rules.changed(value))
                }
                for name, terms in amplitude.sums.items()
            }
            crossed = tuple(map(self._family, amplitude.crossed))
            origin = replace(amplitude.origin, families=families, rules=self._rules)
            changed = replace(amplitude, sums=sums, crossed=crossed, origin=origin)
            for argument in changed.arguments:
                _check_argument(self._rules.changed(argument))
            roots = {name: x for name, x in self._squares.items() if name in changed.symbols}
            return list(map(self._family, families)), replace(changed, roots=roots)
        except ZeroDivisionError:
            raise InputError(
                "--substitute: the new values make a denominator or a scale vanish"
            ) from None

    def _family(self, family: Family) -> Family:
        if {*self._values, *self._squares}.isdisjoint(symbols_with_radicands([family])):
            return family
        changed = with_values_changed(family, self._rules.changed)
        own = set(family.symbols)
        if foreign := {x: y for x, y in family.roots.items() if not own.issuperset(y.symbols)}:
            # A rule such as u = -s-t gives these roots an i0, just as it does in the amplitude.
            branches = AmplitudeBranches(Origin([family], self._rules), (), [changed], {}, "")
            slopes = {name: branches.slopes(square) for name, square in foreign.items()}
            changed = with_values_changed(family, self._rules.changed, slopes)
        for name in changed.symbols:
            if name in self._squares:
                raise InputError(f"--substitute: {family.name} holds an odd power of {name}")
            if name in (EPS, "I", "i_") or name[0] == "~":
                raise InputError(
                    f"--substitute: the kinematics of {family.name} must stay real,"
                    " rational and free of eps"
                )
        return changed


def _check_argument(argument: Rational) -> None:
    if not argument:
        raise ZeroDivisionError
    if any(name in (EPS, "I", "i_", "Pi", "pi_") or name[0] == "~" for name in argument.symbols):
        raise InputError(
            "--substitute: a symbol that stands under a power or in a logarithm needs a value"
            " that is real, rational and free of eps"
        )
