"""Read sums of integrals. docs/amplitudes.md shows the spellings."""

import re
from collections.abc import Sequence

from ffi_cli.amplitudes.model import Amplitude
from ffi_cli.family.model import Family
from ffi_cli.formats.mathematica.statements import greek_spellings
from ffi_cli.formats.sums.json_sums import json_sums
from ffi_cli.formats.sums.notation import AmplitudeScope, Notation
from ffi_cli.formats.sums.text_sums import text_sums

MAX_AMPLITUDE_SIZE = 200_000_000


def parse_amplitude(
    text: str, source: str, families: Sequence[Family], notation: Notation | None = None
) -> Amplitude:
    """Read one sum, or several named ones, of integrals of the families and their crossings."""
    notation = notation or Notation()
    scope = AmplitudeScope(families, notation)
    if re.match(r'\ufeff?\s*\{\s*"', text):
        sums = json_sums(text.removeprefix("\ufeff"), source, scope)
    else:
        sums = text_sums(text, source, scope, notation.syntax)
    scope.check_dimension(sums, source)
    used = {integral.family for terms in sums.values() for integral in terms}
    names = sorted(used - {family.name for family in families})
    return Amplitude(sums, tuple(scope.families[name] for name in names), greek_spellings(text))
