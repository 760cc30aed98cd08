"""What the symbols of an amplitude stand for."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.errors import InputError, shorten
from ffi_cli.family.model import Family
from ffi_cli.formats.expressions.arithmetic import ExpressionError, Value
from ffi_cli.formats.expressions.flat import NAME
from ffi_cli.formats.expressions.integrals import Integrals, IntegralSum
from ffi_cli.formats.expressions.typeset import plain_spelling
from ffi_cli.formats.sums.language import SYNTAXES

_NO_VALUES = ("Indeterminate", "ComplexInfinity", "Infinity", "Null", "Undefined", "nan", "NaN")
_CONSTANTS = ("I", "i_", "Pi", "pi_", "pi", "ee_", "em_")
_LOOKS_LIKE_REGULATOR = re.compile(r"(?i:.*eps.*|ep.{0,2}|.*ep|e)")
_LOOKS_LIKE_DIMENSION = re.compile(r"(?i:.*dim.*|n|nd|dd|d[0-9s])|\w*[a-z_]D|\w*_d")


@dataclass(frozen=True)
class Notation:
    """What the user says about a file. None leaves the choice to the file itself."""

    syntax: str | None = None
    regulator: str | None = None
    dimension_symbol: str | None = None

    def __post_init__(self) -> None:
        if self.syntax not in (None, *SYNTAXES):
            raise InputError(f"syntax: give 'form' or 'mathematica', not {self.syntax!r}")


class AmplitudeScope(Integrals):
    """The names in one amplitude. It keeps track of those that have been used as symbols."""

    def __init__(self, families: Sequence[Family], notation: Notation) -> None:
        super().__init__(families)
        self.used: set[str] = set()
        self.chosen: dict[str, str] = {}  # the user's name -> d or eps
        if notation.regulator is not None:
            self.regulators = {self._choose(notation.regulator, EPS, "the regulator")} - {EPS}
        if notation.dimension_symbol is not None:
            self.dimensions = {"d", self._choose(notation.dimension_symbol, "d", "the dimension")}
        self.regulators -= {name for name, ours in self.chosen.items() if ours == "d"}
        self.dimensions -= {name for name, ours in self.chosen.items() if ours == EPS}
        self.reported.update(self.chosen)

    def _choose(self, given: str, ours: str, role: str) -> str:
        name = plain_spelling(str(given))
        taken = {*self.symbols, *self.momenta, *self.named, *self.chosen, *_CONSTANTS, "d", EPS}
        if not NAME.fullmatch(name):
            raise InputError(f"{role} must be given as a name, not as '{shorten(name)}'")
        if name != ours and name in taken:
            raise InputError(f"{name} cannot be {role}: the name has another meaning here")
        self.chosen[name] = ours
        return name

    def expect(self, names: Iterable[str]) -> None:
        distinct = set(names)
        self.used.update(filter(self.is_symbol, distinct))
        super().expect(distinct)

    def is_symbol(self, name: str) -> bool:
        return super().is_symbol(name) and not self._has_no_value(name)

    def name(self, name: str) -> Value:
        if self._has_no_value(name):
            if re.fullmatch(r"Z[0-9]+_", name):
                raise ExpressionError(f"{name} is an abbreviation of FORM's, which is not put in")
            raise ExpressionError(f"{name} is no symbol: FORM or Mathematica reserves the name")
        return super().name(name)

    def _has_no_value(self, name: str) -> bool:
        special = name in _NO_VALUES or (name.endswith("_") and name not in _CONSTANTS)
        return special and name not in self.symbols and name not in self.chosen

    def check_dimension(self, sums: Mapping[str, IntegralSum], source: str) -> None:
        """Say so if the dimension may be hiding under another name."""
        log = logging.getLogger("ffi")
        for name, ours in self.chosen.items():
            if name not in self.used:
                log.warning(
                    "%s: no coefficient holds %s, given as the name of %s", source, name, ours
                )
            elif name != ours and ours in self.used:
                raise InputError(
                    f"{source}: it holds {ours} besides {name}; ffi reserves that name"
                )
        if self.used & {EPS, *self.regulators, *self.dimensions}:
            return
        values = [value for terms in sums.values() for value in terms.values()]
        for name in sorted({name for value in values for name in value.symbols} - self.symbols):
            if _LOOKS_LIKE_REGULATOR.fullmatch(name):
                guess = f"the regulator, give --regulator {name}"
            elif _LOOKS_LIKE_DIMENSION.fullmatch(name) or _has_pole_at_four(values, name):
                guess = f"the dimension, give --dimension-symbol {name}"
            else:
                continue
            message = "%s: no coefficient holds d or eps, and %s is read as a constant. If it is %s"
            log.warning(message, source, name, guess)


def _has_pole_at_four(values: Sequence[Rational], name: str) -> bool:
    holders = (value.den for value in values if name in value.den.context().names())
    return any(den.subs({name: 4}).is_zero() for den in holders)
