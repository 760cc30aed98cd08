"""Which family a file of values means, if it gives only a name."""

from collections.abc import Mapping, Sequence

from ffi_cli.algebra.points import Point, spell_point
from ffi_cli.errors import InputError, shorten
from ffi_cli.family.content import family_content
from ffi_cli.family.model import Family
from ffi_cli.reduction.masters import all_symbols
from ffi_cli.table.model import Table
from ffi_cli.table.span import table_symbols


class NamedFamilies:
    """Those `defined` in the file, the table's, and the user's as `written` before --substitute."""

    def __init__(
        self, table: Table, written: Sequence[Family], defined: Mapping[str, Family]
    ) -> None:
        self._defined = defined
        self._symbols = {*table_symbols(table), *table.point, *all_symbols(written)}
        self._by_name: dict[str, list[Family]] = {}
        for family in (*table.families.values(), *written):
            self._by_name.setdefault(family.name, []).append(family)

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    def named(self, name: str) -> Family:
        """Return the family as the file defines it, or else as the table has it."""
        if name in self._defined:
            return self._defined[name]
        if name not in self._by_name:
            raise InputError(
                f"{shorten(name)}: the table has no such family, but"
                f" {shorten(', '.join(self.names), 200)}. If the values are those of one of these,"
                " write its name. Otherwise add their family's `definition` to the file"
            )
        return self._by_name[name][0]

    def at(self, name: str, point: Point) -> Family:
        """Return the family whose symbols the file's point names."""
        own = self.named(name)
        if name in self._defined:
            _check_point(own, point)
            return own
        for unknown in sorted(point.keys() - self._symbols):
            listed = ", ".join(sorted(self._symbols)) or "none"
            raise InputError(f"{unknown} is no symbol of the table, which has {listed}")
        fitting = [x for x in self._by_name[name] if point.keys() >= set(x.symbols)] or [own]
        first, *others = (
            x for x in fitting if not any(set(x.symbols) < set(y.symbols) for y in fitting)
        )
        _check_point(first, point)
        for other in others:
            _check_point(other, point)
            if family_content(other, point) != family_content(first, point):
                raise InputError(
                    f"--substitute has changed {name}, and the file does not say whether"
                    f" {spell_point(point)} is meant before or after that. Add the family's"
                    " `definition` to the file"
                )
        return first


def _check_point(family: Family, point: Point) -> None:
    """Refuse a point that does not fix the family's integrals."""
    for name in family.symbols:
        if name not in point:
            raise InputError(f"it gives no value for {name}, a symbol of {family.name}")
    try:
        family_content(family, point)
    except ZeroDivisionError:
        raise InputError(f"{family.name} has a pole at {spell_point(point)}") from None
