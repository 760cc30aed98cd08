"""Sums in JSON, as `ffi ibp` writes them."""

from typing import Any

import msgspec

from ffi_cli.amplitudes.model import NamedSums
from ffi_cli.errors import InputError, located, shorten
from ffi_cli.family.apart import is_derived
from ffi_cli.family.model import Family
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.tokens import plain_spelling
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.formats.json.decoding import decode, typed
from ffi_cli.formats.sums.scope import AmplitudeScope
from ffi_cli.formats.sums.text_sums import rounded_decimals


class _SumsFile(msgspec.Struct):
    table: dict[str, dict[str, Any]]  # name → integral → coefficient
    families: dict[str, dict[str, Any]] = {}


def json_sums(text: str, source: str, scope: AmplitudeScope) -> NamedSums:
    """Return the rows of the key `table`, once the families are known to be the file's own."""
    data = decode(text, source, numbers_as_text=True)
    with located(source):
        file = typed(data, _SumsFile)
    if "master_coefficients" in data:
        raise InputError(f"{source}: this is a table of relations, and holds no sums of integrals")
    used = {key for row in file.table.values() for key in row}
    for name, definition in file.families.items():
        own = family_from_definition(definition, f"{source}: family {shorten(name)}")
        if (given := scope.family(name)) and (difference := _difference(own, given, used)):
            cause = f"its sums are for another family called {name}, which differs in {difference}"
            raise InputError(f"{source}: {cause}; its key 'families' defines that one")
        if given is None and is_derived(name):
            scope.families[name] = own
    sums = {}
    for name, row in file.table.items():
        with located(f"{source}, row '{shorten(name)}'"):
            terms = typed(row, dict[str, str]).items()
            for _, cause in rounded_decimals(" ".join(value for _, value in terms)):
                raise InputError(cause)
            pairs = ([evaluate(plain_spelling(part), scope) for part in term] for term in terms)
            sums[name] = scope.terms(scope.add(scope.multiply(*pair) for pair in pairs))
    return sums


def _difference(own: Family, given: Family, used: set[str]) -> str:
    """Say in what two families differ so that their integrals do, if they do."""
    lines = [[(p.products, p.constant) for p in family.propagators] for family in (own, given)]
    if own.gram != given.gram:
        return "its kinematics"
    if lines[0] != lines[1]:
        return "its propagators"
    masters = {master.name: dict(master.terms) for master in given.preferred_masters}
    for master in own.preferred_masters:
        needed = master.is_combination and master.name in used
        if needed and masters.get(master.name) != dict(master.terms):
            return f"the master {master.name}"
    roots = [name for name, square in own.roots.items() if given.roots.get(name, square) != square]
    return f"the root {roots[0]}" if roots else ""
