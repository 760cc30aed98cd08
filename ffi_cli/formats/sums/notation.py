"""What the user says about an amplitude's notation, and what its names make us suspect."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError
from ffi_cli.formats.sums.language import SYNTAXES

CONSTANTS = ("I", "i_", "Pi", "pi_", "pi", "ee_", "em_")
_NO_VALUES = ("Indeterminate", "ComplexInfinity", "Infinity", "Null", "Undefined", "nan", "NaN")
_LOOKS_LIKE_REGULATOR = re.compile(r"(?i:.*eps.*|ep.{0,2}|.*ep|e)")
_LOOKS_LIKE_DIMENSION = re.compile(r"(?i:.*dim.*|n|nd|dd|d[0-9s])|\w*[a-z_]D|\w*_d")


@dataclass(frozen=True)
class Notation:
    """The options on how to read a file. None leaves the choice to the file itself."""

    syntax: str | None = None
    regulator: str | None = None
    dimension_symbol: str | None = None
    total: bool = False
    substitutions: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.syntax not in (None, *SYNTAXES):
            raise InputError(f"syntax: give 'form' or 'mathematica', not {self.syntax!r}")


def refusal_of_name(name: str) -> str:
    """Say why a name can be no symbol, if it cannot."""
    if re.fullmatch(r"Z[0-9]+_", name):
        return f"{name} is an abbreviation of FORM's, which is not put in"
    if name in _NO_VALUES or (name.endswith("_") and name not in CONSTANTS):
        return f"{name} is no symbol: FORM or Mathematica reserves the name"
    return ""


def check_chosen(chosen: Mapping[str, str], used: Collection[str], source: str) -> None:
    """Compare the user's names for d and eps with the names in the file."""
    for name, ours in chosen.items():
        if name not in used:
            message = "%s: no coefficient holds %s, given as the name of %s"
            logging.getLogger("ffi").warning(message, source, name, ours)
        elif name != ours and ours in used:
            raise InputError(f"{source}: it holds {ours} besides {name}; ffi reserves that name")


def warn_of_hidden_dimension(
    names: Collection[str], values: Sequence[Rational], source: str
) -> None:
    """No coefficient holds d or eps. Say so if one of these symbols may stand for them."""
    for name in sorted(names):
        if _LOOKS_LIKE_REGULATOR.fullmatch(name):
            guess = f"the regulator, give --regulator {name}"
        elif _LOOKS_LIKE_DIMENSION.fullmatch(name) or _has_pole_at_four(values, name):
            guess = f"the dimension, give --dimension-symbol {name}"
        else:
            continue
        message = "%s: no coefficient holds d or eps, and %s is read as a constant. If it is %s"
        logging.getLogger("ffi").warning(message, source, name, guess)


def _has_pole_at_four(values: Sequence[Rational], name: str) -> bool:
    holders = (value.den for value in values if name in value.den.context().names())
    return any(den.subs({name: 4}).is_zero() for den in holders)
