"""The names and functions in a sum of integrals, as the field's programs write them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NoReturn

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import EPS, Rational, ring
from ffi_cli.amplitudes.model import AmplitudeTerm, factors_of, term_of
from ffi_cli.errors import InputError, shorten, suggestion
from ffi_cli.family.crossing import crossing_named
from ffi_cli.family.model import Family, Integral, ShiftedIntegral, named_masters, sector_of
from ffi_cli.family.propagators import complete_isps
from ffi_cli.formats.expressions.arithmetic import LinearForm, Scope, Value, integer

MAX_INDEX = 100
EVEN_DIMENSIONS = range(2, 41, 2)
_HEADS = ("INT", "Int", "G", "j", "GLI", "BL")  # of an integral whose first argument is its family
FUNCTIONS = ("rat", "Rat", "prf", "den", "Den", "num", "Num", "F", *_HEADS)
# Reduze's name for a family in another dimension. A crossing may stand before or after the suffix.
_SHIFTED_FAMILY = re.compile(r"(\w+?)dim(inc|dec)([0-9]{1,3})((?:x[0-9]+)*)")

REGULATORS = ("ep", "epsilon", "Eps", "Ep", "Epsilon")
DIMENSIONS = ("D", "dim")


class IntegralScope(Scope):
    """A value is a coefficient, or a combination of integrals of the families and crossings."""

    element = "an integral"

    def __init__(self, families: Sequence[Family]) -> None:
        self.given = tuple(families)
        self.families = {family.name: family for family in families}
        self.symbols = {name for f in families for name in (*f.symbols, *f.roots)}
        momenta = ((*f.loop_momenta, *f.external_momenta, *f.dependent_momenta) for f in families)
        self.momenta = set().union(*momenta) - self.symbols
        self.named: dict[str, list[dict[AmplitudeTerm, Rational]]] = {}
        self.regulators = set(REGULATORS) - self.symbols  # other names of eps
        self.dimensions = {"d", *DIMENSIONS} - self.symbols
        self.held: dict[str, str] = {}  # each such name that a coefficient holds → eps or d
        self.with_aliases: list[Rational] = []  # the coefficients that have another name for eps
        self.in_arguments: set[str] = set()  # the names in Γ functions and exponents
        for master in named_masters(families):
            self.named.setdefault(master.name, []).append(dict(master.terms))

    def name(self, name: str) -> Value:
        if name in self.momenta:
            raise InputError(f"{name} is a momentum; a coefficient must be in the invariants")
        if name not in self.named:
            return super().name(name)
        if len(self.named[name]) > 1:
            raise InputError(f"{name} is ambiguous: several families have a master so named")
        return LinearForm(self.named[name][0]) if self.named[name][0] else 0

    def is_symbol(self, name: str) -> bool:
        return name not in self.named and name not in self.momenta

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if self.names_integrals(name):
            return self._of_named_family(name, arguments, has_header=False)
        if (value := self.wrapped_fraction(name, arguments)) is not None:
            return value
        match name, arguments:
            case "rat" | "Rat" | "prf", [_]:
                raise InputError(
                    f"{name} with one argument is what an expanded PolyRatFun leaves: a series that"
                    " is truncated at an unknown order. Run FORM without the expansion; write"
                    " num(...) for a factor that is exact"
                )
            case "sqrt" | "Sqrt" | "sqrt_", _:
                raise InputError("a sqrt is not rational, and a coefficient must be")
            case "G" | "F", [number, *rest] if (n := integer(number)) is not None and (
                len(rest) == 1 and (isinstance(rest[0], tuple) or self.given[0].size == 1)
            ):
                if not 1 <= n <= len(self.given):
                    raise InputError(
                        f"{name}[{n},...] names family number {n}, but the families are counted "
                        f"from 1 to {len(self.given)}, in the order in which they are given"
                    )
                return LinearForm.of(self.integral(self.given[n - 1], _flatten(rest)))
            case _, [str() | Rational() as first, *rest] if rest and name in _HEADS:
                return self._of_named_family(str(first), rest, has_header=True)
            case _, [_, _, *_] if all(integer(value) is not None for value in arguments):
                self._unknown(name)
        raise InputError(
            f"{shorten(name)} stands as a function, but it is none of the families "
            f"({', '.join(f.name for f in self.given)}), and a coefficient must be rational"
        )

    def names_integrals(self, name: str) -> bool:
        """Tell whether the name is that of a family, in any dimension."""
        shifted = _SHIFTED_FAMILY.fullmatch(name)
        return bool(self.family(name) or (shifted and self.family(shifted[1] + shifted[4])))

    def _of_named_family(self, name: str, arguments: Sequence[Value], has_header: bool) -> Value:
        """Return an integral, in the dimension that Reduze may have put into the family's name."""
        dimension = 4
        if not self.family(name) and (shifted := _SHIFTED_FAMILY.fullmatch(name)):
            dimension += int(shifted[3]) if shifted[2] == "inc" else -int(shifted[3])
            if dimension not in EVEN_DIMENSIONS:
                raise InputError(
                    f"{name} lives in {dimension} - 2*eps dimensions; only even numbers from 2 to "
                    f"{EVEN_DIMENSIONS[-1]} are read"
                )
            name = shifted[1] + shifted[4]
        family = self.family(name) or self._unknown(name)
        indices = _after_header(arguments, family) if has_header else _flatten(arguments)
        value = LinearForm.of(self.integral(family, indices))
        return value if dimension == 4 else self.in_dimension(value, dimension)

    def _unknown(self, name: str) -> NoReturn:
        hint = suggestion(name, self.families) or f" ({', '.join(f.name for f in self.given)})"
        raise InputError(f"'{shorten(name)}' is none of the families or their crossings{hint}")

    def family(self, name: str) -> Family | None:
        """Return the given family or the crossing of that name, if there is one."""
        if name not in self.families:
            found = [f for base in self.given if (f := crossing_named(base, name))]
            if len(found) > 1:
                raise InputError(f"{name} is ambiguous: it is a crossing of several families")
            if found:
                self.families[name] = found[0]
        return self.families.get(name)

    def integral(self, family: Family, values: Sequence[Value]) -> Integral:
        indices = [n for n in map(integer, values) if n is not None]
        if len(indices) < len(values):
            raise InputError(f"the indices of {family.name} must be whole numbers")
        if any(abs(n) > MAX_INDEX for n in indices):
            raise InputError(f"an index of {family.name} is beyond the limit of {MAX_INDEX}")
        if len(indices) != family.size and not self.may_pad(family, len(indices)):
            raise InputError(
                f"{shorten(str(family.integral(indices)))} has {len(indices)} indices, but "
                f"{family.name} has {family.size}, its isps included"
            )
        integral = family.integral(family.padded(indices))
        if not family.covers(sector_of(indices)):
            raise InputError(
                f"{integral} lies outside the top sectors of {family.name}: a numerator (isp) "
                "cannot have a positive index"
            )
        return integral

    def in_dimension(self, value: Value, dimension: int) -> Value:
        if dimension not in EVEN_DIMENSIONS:
            raise InputError(
                f"@{dimension}: give an even dimension from 2 to {EVEN_DIMENSIONS[-1]}"
            )
        if not isinstance(value, LinearForm) or not isinstance(key := [*value.terms][0], Integral):
            return super().in_dimension(value, dimension)
        return LinearForm.of(self.shifted(key, dimension // 2 - 2))

    def shifted(self, integral: Integral, raises: int) -> AmplitudeTerm:
        return term_of([ShiftedIntegral(integral, raises)])

    def may_pad(self, family: Family, count: int) -> bool:
        """Tell whether so few indices suffice, because ffi itself has added the other ISPs."""
        return _completed_from(family, count)

    def product(self, first: LinearForm, second: LinearForm) -> Value:
        raise InputError("integrals are multiplied with each other; a term may hold only one")

    def mixed_sum(self, scalar: Rational, combination: LinearForm) -> str:
        return f"the term {shorten(scalar.key())} holds no integral"

    def in_eps(self, value: Rational) -> Rational:
        """Write the dimension as 4 - 2*eps, and each name of the regulator as eps."""
        context = value.num.context()
        aliases = (self.regulators | self.dimensions).intersection(context.names())
        if not aliases:
            return value
        if aliases & self.regulators:
            self.with_aliases.append(value)
        if not self.held.keys() >= aliases:
            for name in aliases.intersection(value.symbols):
                self.held[name] = "d" if name in self.dimensions else EPS
        target, images = _substitution(context, frozenset(aliases), frozenset(self.dimensions))
        for part in (value.num, value.den):
            degree = int(part.total_degree())
            self.spend(len(part) * (1 + degree // 30) ** 2)
        num, den = (part.compose(*images, ctx=target) for part in (value.num, value.den))
        if den.is_zero():
            raise InputError("division by zero at d = 4 - 2*eps")
        return Rational(num, den)


def single_integral(value: Value) -> ShiftedIntegral:
    if isinstance(value, LinearForm) and list(value.terms.values()) == [1]:
        term = next(iter(value.terms))
        if not isinstance(term, str) and len(factors := factors_of(term)) == 1:
            return factors[0]
    raise InputError("one integral is expected")


@lru_cache(maxsize=64)
def _substitution(
    context: fmpq_mpoly_ctx, aliases: frozenset[str], dimensions: frozenset[str]
) -> tuple[fmpq_mpoly_ctx, list[fmpq_mpoly]]:
    target = ring({*context.names(), EPS} - aliases)
    images = dict(zip(target.names(), target.gens(), strict=True))
    images |= {name: 4 - 2 * images[EPS] if name in dimensions else images[EPS] for name in aliases}
    return target, [images[name] for name in context.names()]


@cached_on_owner
def _completed_from(family: Family, count: int) -> bool:
    if count != len(family.definition.get("propagators", family.propagators)):
        return False
    lines = family.propagators[:count]
    added = complete_isps(lines, family.loop_momenta, family.external_momenta, family.gram)
    return added == family.propagators[count:]


def _flatten(arguments: Sequence[Value]) -> Sequence[Value]:
    return arguments[0] if len(arguments) == 1 and isinstance(arguments[0], tuple) else arguments


def _after_header(arguments: Sequence[Value], family: Family) -> Sequence[Value]:
    """Drop Reduze's t, id, r and s, which the indices determine."""
    if len(arguments) >= 5 and isinstance(arguments[4], tuple):
        return arguments[5:] if arguments[4] == () else _flatten(arguments[4:])
    if len(arguments) == family.size + 4:
        indices = [integer(value) or 0 for value in arguments[4:]]
        if arguments[0] == sum(n > 0 for n in indices) and arguments[1] == sector_of(indices):
            return arguments[4:]
    return _flatten(arguments)
