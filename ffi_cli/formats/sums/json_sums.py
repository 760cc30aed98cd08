"""Sums in JSON, as `ffi ibp` writes them."""

import json
from typing import Any

from ffi_cli.errors import InputError, shorten
from ffi_cli.family.model import Family
from ffi_cli.formats.expressions.arithmetic import ExpressionError
from ffi_cli.formats.expressions.integrals import Integrals, Sum
from ffi_cli.formats.expressions.reader import evaluate
from ffi_cli.formats.expressions.typeset import plain_spelling
from ffi_cli.formats.family_file.reader import family_from_definition


def json_sums(text: str, source: str, scope: Integrals) -> dict[str, Sum]:
    """Return the rows of the key `table`, once the families are known to be the file's own."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = next(key for key, _ in pairs if found.pop(key, unique) is unique)
            raise InputError(f"{source}: duplicate key: '{shorten(key)}' is given twice")
        return found

    try:
        data = json.loads(text, object_pairs_hook=unique, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested beyond the limit") from None
    table = data.get("table")
    if not _is_table(table):
        raise InputError(f"{source}: JSON needs the key 'table': name -> {{integral: coefficient}}")
    if "master_coefficients" in data:
        raise InputError(f"{source}: this is a table of relations, and holds no sums of integrals")
    _check_families(data.get("families", {}), table, source, scope)
    sums = {}
    for name, row in table.items():
        try:
            if not all(isinstance(weight, str) for weight in row.values()):
                raise ExpressionError("a coefficient must be a text or a number")
            pairs = (
                [evaluate(plain_spelling(part), scope) for part in pair] for pair in row.items()
            )
            sums[name] = scope.finished(scope.add(scope.multiply(*pair) for pair in pairs))
        except ExpressionError as error:
            raise InputError(f"{source}, row '{shorten(name)}': {error}") from None
    return sums


def _is_table(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(row, dict) for row in value.values())


def _check_families(definitions: Any, table: dict[str, Any], source: str, scope: Integrals) -> None:
    if not _is_table(definitions):
        raise InputError(f"{source}: 'families' must map names to the keys of family files")
    used = {key for row in table.values() for key in row}
    for name, definition in definitions.items():
        own = family_from_definition(definition, f"{source}: family {shorten(name)}")
        given = scope.family(name)
        if given and (difference := _difference(own, given, used)):
            cause = f"its sums are for another family called {name}, which differs in {difference}"
            raise InputError(f"{source}: {cause}; its key 'families' defines that one")


def _difference(own: Family, given: Family, used: set[str]) -> str:
    """Name what gives the integrals another value. The names of momenta do not matter."""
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
