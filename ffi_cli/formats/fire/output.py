"""Read the tables that FIRE writes. Coefficients stay text at first."""

import json

import msgspec

from ffi_cli.errors import OutputError
from ffi_cli.family.model import Integral
from ffi_cli.formats.ibp_rules import IbpRule

_Relations = list[tuple[int, list[tuple[int, str]]]]  # an id, and the ids and weights of its sum
_NumberedIntegrals = list[tuple[int, tuple[int, tuple[int, ...]]]]  # id, problem and indices


def parse_fire_tables(text: str) -> list[IbpRule]:
    """Read a `.tables` file. An integral's family is FIRE's problem number."""
    try:  # Apart from its braces, the file is JSON.
        data = json.loads(text.translate(str.maketrans("{}", "[]")), strict=False)
        relations, entries = msgspec.convert(data, tuple[_Relations, _NumberedIntegrals])
        ids = {key: Integral(str(problem), indices) for key, (problem, indices) in entries}
        if len(ids) != len(entries):
            raise OutputError("its tables give one id to two integrals")
        return [(ids[key], [(ids[other], c) for other, c in terms]) for key, terms in relations]
    except (ValueError, KeyError, RecursionError, msgspec.ValidationError):
        raise OutputError("its tables are cut short or malformed") from None
