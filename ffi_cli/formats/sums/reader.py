"""Read sums of integrals. docs/amplitudes.md shows the spellings."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

from ffi_cli.algebra.laurent import total
from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.amplitudes.model import Amplitude, Term, factors_of
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family
from ffi_cli.formats.mathematica.statements import greek_spellings
from ffi_cli.formats.sums.json_sums import json_sums
from ffi_cli.formats.sums.notation import Notation, check_chosen, warn_of_hidden_dimension
from ffi_cli.formats.sums.scope import AmplitudeScope
from ffi_cli.formats.sums.substitutions import Substitutions
from ffi_cli.formats.sums.text_sums import Sums, text_sums

MAX_AMPLITUDE_SIZE = 200_000_000


def parse_amplitude(
    text: str, source: str, families: Sequence[Family], notation: Notation | None = None
) -> tuple[Sequence[Family], Amplitude]:
    """Read one sum, or several named ones. Return the families too, as substitutions leave them."""
    notation = notation or Notation()
    scope = AmplitudeScope(families, notation)
    if re.match(r'\ufeff?\s*\{\s*"', text):
        sums = json_sums(text.removeprefix("\ufeff"), source, scope)
    else:
        sums = text_sums(text, source, scope, notation.syntax)
    _check_names(scope, sums, source)
    if notation.total:
        sums = {"": _total(sums, scope.recalled, source)}
    used = {
        x.integral.family for terms in sums.values() for term in terms for x in factors_of(term)
    }
    others = tuple(scope.families[name] for name in sorted(used - {f.name for f in families}))
    substitutions = Substitutions(notation.substitutions, scope)
    amplitude = Amplitude(sums, others, _spellings(text, scope), scope.special.found)
    if notation.substitutions:
        families, amplitude = substitutions.applied(families, amplitude)
    values = [value for terms in amplitude.sums.values() for value in terms.values()]
    held = {name for value in values for name in value.symbols} if amplitude.special else set()
    for value in values if notation.substitutions else ():
        scope.special.check_denominator(value)
    special = {name: factor for name, factor in amplitude.special.items() if name in held}
    return families, replace(amplitude, special=special)


def _check_names(scope: AmplitudeScope, sums: Sums, source: str) -> None:
    check_chosen(scope.chosen, scope.used, source)
    if not scope.used & {EPS, *scope.regulators, *scope.dimensions}:
        values = [value for terms in sums.values() for value in terms.values()]
        names = {name for value in values for name in value.symbols} & scope.used
        names -= {*scope.symbols, *scope.functions.spellings}
        warn_of_hidden_dimension(names, values, source)


def _spellings(text: str, scope: AmplitudeScope) -> dict[str, str]:
    greek = greek_spellings(text)
    functions = {
        name: re.sub(r"\w+", lambda word: greek.get(word[0], word[0]), call)
        for name, call in scope.functions.spellings.items()
    }
    for name in functions.keys() - scope.symbols:
        if name in text and re.search(rf"(?<![\w\"]){name}(?![\w\"])", text):
            raise InputError(f"{functions[name]} is carried as the symbol {name}; rename that one")
    return greek | functions


def _total(sums: Sums, recalled: set[str], source: str) -> dict[Term, Rational]:
    for name, terms in sums.items():
        if name in recalled or (name and not name.isdigit() and [*terms] == [()]):
            cause = "a later sum holds it already" if name in recalled else "it holds no integral"
            logging.getLogger("ffi").warning(
                "%s: --total adds %s too, though %s", source, name, cause
            )
    parts: dict[Term, list[Rational]] = {}
    for terms in sums.values():
        for term, value in terms.items():
            parts.setdefault(term, []).append(value)
    return {term: whole for term, values in parts.items() if (whole := total(values))}
