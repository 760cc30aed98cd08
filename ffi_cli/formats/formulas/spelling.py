"""The terms of a formula in the words of one language. By default that is ffi's own."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mpoly

from ffi_cli.algebra.rational import ONE, Factorised, Rational
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.analytic.formulas.pure import Pure
from ffi_cli.analytic.formulas.spelling import natural_factors, natural_terms
from ffi_cli.errors import InputError
from ffi_cli.formats.formulas.layout import SpeltTerm, one_line
from ffi_cli.formats.formulas.terms import FormulaTerm, arranged
from ffi_cli.table.model import Label

# How each kind of function is written, as a pattern for `str.format`.
PLAIN_WORDS = {
    "pi": "pi",
    "EulerGamma": "EulerGamma",
    "I": "I",
    "zeta": "zeta({weight})",
    "sqrt": "sqrt({argument})",
    "log": "log({argument})",
    "Li": "Li({weight},{argument})",
    "H": "H({{{indices}}},{argument})",
    "G": "G({{{indices}}},{argument})",
}
CONSTANT_NAMES = ("pi", "EulerGamma", "I", "Pi", "Euler", "Catalan")  # ours, and those of GiNaC


def check_symbols(names: Iterable[str]) -> None:
    """Refuse a symbol that a formula's reader would take for a constant."""
    for name in sorted(set(names).intersection(CONSTANT_NAMES)):
        raise InputError(
            f"the symbol {name} would be read as a constant in a formula; give it another name"
        )


def formula_text(formula: Formula, colours: Collection[str] = ()) -> str:
    """Return a formula on one line, as JSON holds it.

    >>> from ffi_cli.analytic.formulas.functions import PI, log
    >>> x = Rational.symbol("x")
    >>> formula_text((Formula.of(log(1 - x)) * 2 - Formula.of(PI) * 4) * (1 / (x - 1)))
    '-2/(1-x)*(log(1-x) - 2*pi)'
    """
    return one_line(FormulaSpelling().terms(formula, colours))


class SpeltFactor(NamedTuple):
    text: str
    is_sum: bool
    power: int  # negative in a denominator


class FormulaSpelling:
    """Spells the formulas of one result, and remembers their functions."""

    divides_by_roots = True
    times = "*"

    def __init__(
        self,
        words: Mapping[str, str] = PLAIN_WORDS,
        symbols: Mapping[str, str] | None = None,
        unknown: Callable[[Label], str] = str,
        roots: Mapping[Rational, str] | None = None,
    ) -> None:
        """`symbols` has the names that differ in this language, and `unknown` spells an MC.

        `roots` gives some square roots a name, by their squares.
        """
        self._roots = roots or {}
        self._words, self._symbols, self._unknown = words, symbols or {}, unknown
        self._powers: dict[tuple[Function, int], str] = {}
        self._sizes: dict[tuple[int, int], str] = {}

    def terms(self, formula: Formula, colours: Collection[str] = ()) -> list[SpeltTerm]:
        return [*map(self._term, arranged(formula, colours, self.divides_by_roots))]

    def pure_terms(self, function: Pure) -> list[SpeltTerm]:
        return self.terms(Formula([(ONE, function)] if function else []))

    def _term(self, term: FormulaTerm) -> SpeltTerm:
        factor, product, inner, weight = term
        within, after = [], []  # Roots are part of the fraction, and other functions follow it.
        for function, power in product:
            if power < 0 or function.kind == "sqrt":
                within.append(SpeltFactor(self.function(function), False, power))
            else:
                after.append(self._power(function, power))
        number = factor.number
        size = self.prefactor(factor, within) if factor.powers or within else self._size(number)
        text = self.times.join(after if size == "1" and (after or inner) else [size, *after])
        return SpeltTerm(number.numerator < 0, text, [*map(self._term, inner)], weight)

    def _size(self, number: Fraction) -> str:
        if (key := number.as_integer_ratio()) not in self._sizes:
            self._sizes[key] = self.prefactor(Factorised(number, {}), ())
        return self._sizes[key]

    def prefactor(self, value: Factorised, roots: Sequence[SpeltFactor]) -> str:
        """Write what stands in front of the functions, without its sign."""
        above, below = self.sides(value._replace(number=Fraction(1)), roots)
        if above and not below and value.number.denominator != 1:  # 2/3*CF, and not 2*CF/3
            return self._size(value.number) + self.times + self.product(above)
        return self.quotient(*self.sides(value, roots))

    def sides(
        self,
        value: Factorised,
        roots: Sequence[SpeltFactor] = (),
        squares: Mapping[str, Rational] | None = None,
    ) -> tuple[list[SpeltFactor], list[SpeltFactor]]:
        """Return the factors of the numerator and of the denominator."""
        top, bottom = abs(value.number.numerator), value.number.denominator
        factors = [SpeltFactor(str(n), False, k) for n, k in ((top, 1), (bottom, -1)) if n != 1]
        for factor, power in value.powers.values():
            text = self._polynomial(factor, squares or {})
            factors.append(SpeltFactor(text, len(factor) > 1, power))
        factors += roots
        below = [x._replace(power=-x.power) for x in factors if x.power < 0]
        return [x for x in factors if x.power > 0], below

    def quotient(self, above: Sequence[SpeltFactor], below: Sequence[SpeltFactor]) -> str:
        top, bottom = self.product(above), self.product(below)
        return top if not below else f"{top}/{bottom}" if len(below) == 1 else f"{top}/({bottom})"

    def product(self, factors: Sequence[SpeltFactor]) -> str:
        powers = (self.raised(f"({x})" if is_sum else x, n) for x, is_sum, n in factors)
        return self.times.join(powers) or "1"

    def raised(self, text: str, power: int) -> str:
        return text if power == 1 else f"{text}^{power}"

    def _power(self, function: Function, power: int) -> str:
        if (function, power) not in self._powers:
            self._powers[function, power] = self.function_power(function, power)
        return self._powers[function, power]

    def function_power(self, function: Function, power: int) -> str:
        return self.raised(self.function(function), power)

    def function(self, function: Function) -> str:
        if function.label:
            return self._unknown(function.label)
        if function.kind not in self._words:
            return self.symbol(function)
        if function.kind == "sqrt" and function.argument:
            return self._root(function.argument.value)
        indices = [*map(self.value, function.indices)]
        return self._words[function.kind].format(
            weight=function.weight,
            argument=function.argument and self.value(function.argument),
            indices=",".join(indices),
            compressed=",".join(_compressed(indices)) if function.kind == "H" else "",
        )

    def symbol(self, name: str) -> str:
        return self._symbols.get(name, str(name))

    def value(self, given: Algebraic | Rational) -> str:
        """Write an argument, an index or a variable."""
        value = Algebraic.of(given)
        if not value.value:
            return "0"
        factorised = natural_factors(value.value)
        above, below = self.sides(factorised, (), value.squares)
        if factorised.number == 1 and len(above) == 1 and not below and above[0].power == 1:
            return above[0].text
        return "-" * (factorised.number < 0) + self.quotient(above, below)

    def _polynomial(self, polynomial: fmpq_mpoly, squares: Mapping[str, Rational]) -> str:
        degrees = zip(polynomial.context().names(), polynomial.degrees(), strict=True)
        names = [self._in_polynomial(name, squares) if n > 0 else "" for name, n in degrees]
        spelt = []
        for powers, number in natural_terms(polynomial):
            factors = [self.raised(x, int(n)) for x, n in zip(names, powers, strict=True) if n]
            size = [str(abs(number))] * (abs(number) != 1 or not factors)
            spelt.append(("+" if number > 0 else "-") + self.times.join(size + factors))
        return "".join(spelt).removeprefix("+")

    def _in_polynomial(self, name: str, squares: Mapping[str, Rational]) -> str:
        if name in ("I", "pi"):
            return self._words[name].format()
        return self._root(squares[name]) if name in squares else self.symbol(name)

    def _root(self, square: Rational) -> str:
        return self.symbol(self._roots[square]) if square in self._roots else self._whole(square)

    def _whole(self, square: Rational) -> str:
        return self._words["sqrt"].format(argument=self.value(square))

    def variables(self, values: Mapping[str, Algebraic]) -> list[tuple[str, str]]:
        """Return the names and values of the named roots, and then of the new variables."""
        roots = [(self.symbol(name), self._whole(square)) for square, name in self._roots.items()]
        return roots + [(self.symbol(name), self.value(value)) for name, value in values.items()]


def _compressed(indices: Sequence[str]) -> list[str]:
    """Absorb each zero of an HPL into the next index that is not zero, if there is one.

    >>> _compressed(["0", "0", "1", "0", "-1", "1", "0"])
    ['3', '-2', '1', '0']
    """
    found, zeros = [], 0
    for index in indices:
        if index != "0":
            found.append(str(int(index) * (zeros + 1)))
        zeros = zeros + 1 if index == "0" else 0
    return found + ["0"] * zeros
