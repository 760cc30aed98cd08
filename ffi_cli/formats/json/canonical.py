"""The JSON of `ffi canonical`: a family's keys, with the letters and the matrices."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ffi_cli.analytic.canonical.model import CanonicalBasis, CanonicalGroup
from ffi_cli.formats.family_file.canonical import spelt_definition, without_leading_minus

_ROW_OF_NUMBERS = re.compile(r'\[(?:\s*"[-/0-9]+",?)+\s*\]')


def canonical_json(groups: Sequence[CanonicalGroup]) -> str:
    """Several families make an array. The first of each number of loops has the further keys."""
    documents = [
        spelt_definition(family) | (_equations(group.basis) if family is group.families[0] else {})
        for group in groups
        for family in group.families
    ]
    text = json.dumps(documents if documents[1:] else documents[0], indent=2, ensure_ascii=False)
    return _ROW_OF_NUMBERS.sub(lambda row: "".join(row[0].split()), text)


def _equations(basis: CanonicalBasis) -> dict[str, Any]:
    return {
        "masters": [master.name for master in basis.masters],
        "letters": [without_leading_minus(letter) for letter in basis.letters],
        "matrices": [[[*map(str, row)] for row in matrix.tolist()] for matrix in basis.matrices],
        "unsolved": dict(basis.unsolved),
    }
