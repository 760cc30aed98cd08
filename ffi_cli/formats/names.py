"""A user's names, made safe for another program's input. They never become code there."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from itertools import starmap
from typing import NamedTuple

from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.closed_forms.constants import Constant, ConstantProduct
from ffi_cli.errors import warn
from ffi_cli.family.model import named_masters
from ffi_cli.formats import rule_list
from ffi_cli.formats.describe import signed_sum
from ffi_cli.formats.rule_list import LeftSide, RuleList, RuleSource, Unknown
from ffi_cli.table.model import Label

NameRule = Callable[[str], str]  # gives a name the shape that a program accepts
_SIGNS = {"ε": "eps", "π": "pi", "∫": "Int", "γ": "gamma", "Γ": "Gamma", "−": "-", "±": "+/-"}
_WORDS = str.maketrans(_SIGNS)
_NAME = re.compile(r"[A-Za-z_]\w*")


def assign(
    groups: Iterable[Iterable[str]], safe: NameRule, reserved: Iterable[str] = ()
) -> list[dict[str, str]]:
    """Give distinct names to the members of all groups. Names that are safe already come first.

    >>> assign([["s_1", "s1"], ["s1"]], lambda name: name.replace("_", ""))
    [{'s_1': 's1x3', 's1': 's1'}, {'s1': 's1x2'}]
    """
    found = [{name: safe(name) for name in group} for group in groups]
    taken = set(reserved)
    entries = [(group, name) for group in found for name in group]
    for group, name in sorted(entries, key=lambda entry: entry[0][entry[1]] != entry[1]):
        number = 1
        while group[name] in taken:
            number += 1
            group[name] = safe(f"{name}x{number}")
        taken.add(group[name])
    return found


def sum_words(sums: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """Give each sum a name of letters and digits. A sum's own name may be any text."""

    def word(name: str) -> str:
        plain = re.sub(r"[^A-Za-z0-9]", "", name.replace("-", "m"))
        return plain if plain[:1].isalpha() else f"amplitude{plain}"

    return assign([sums], word, reserved)[0]


def renamed(text: str, names: Mapping[str, str]) -> str:
    """Replace every name in an expression that we spelt ourselves."""
    if all(old == new for old, new in names.items()):
        return text
    return _NAME.sub(lambda match: names[match[0]], text)


def ascii_line(text: str) -> str:
    """Return one line of printable ASCII."""
    return re.sub(r"[^ -~]", "?", " ".join(text.translate(_WORDS).split()))


class ProgramSyntax(NamedTuple):
    """How a program's language writes what stands in rules, as patterns for `str.format`."""

    language: str
    integral: str  # of a family and its indices
    order: str  # of a master or a sum, and a power of ε
    derivative: str  # of an unknown and a symbol
    in_dimension: str  # of a dimension and an integral


class ExportNames:
    """What the symbols, families, named masters and sums of some rules are called in a program."""

    def __init__(
        self, rules: RuleList, syntax: ProgramSyntax, safe: NameRule, reserved: Iterable[str] = ()
    ) -> None:
        self._rules, self._syntax = rules, syntax
        families = [m.name.partition("(")[0] for m in rules.masters if not m.is_combination]
        families += rules.further_families
        named = [master.name for master in rules.masters if master.is_combination]
        words = sum_words(rules.sums)
        # A sum with the name of a carried function would have rules that rewrite that function.
        carried = set(re.findall(r"(\w+)[(\[]", " ".join(rules.spellings.values())))
        # Families and masters that these rules lack get names too. So another output of the
        # same families, which has them, agrees with this one.
        all_named = [master.name for master in named_masters(rules.families.values())]
        groups = sorted(rules.symbols), [*rules.families, *families], all_named + named
        taken = [EPS, *reserved, *rules.heads, *rules.reserved, *carried.difference(rules.symbols)]
        assigned = assign([*groups, words.values()], safe, taken)
        self.symbols, safe_families, safe_named, safe_words = assigned
        if not rules.is_expanded:
            self.symbols[EPS] = EPS
        self.families = {name: safe_families[name] for name in families}
        self.named = {name: safe_named[name] for name in named}
        self.sums = {name: safe_words[word] for name, word in words.items()}

    def announce_changes(self) -> list[str]:
        """List the changed names. Warn of the symbols, which the user's own expressions hold."""
        for old, new in self.symbols.items():
            if old != new:
                warn(f"in {self._syntax.language}, {old} is written {new}")
        kinds = {"symbol": self.symbols, "family": self.families, "master": self.named}
        return [
            f"the {kind} {old} is written {new}"
            for kind, names in (kinds | {"sum": self.sums}).items()
            for old, new in names.items()
            if old not in ("", new)
        ]

    def header(self) -> list[str]:
        """Return the title, the notes and the changed names, as lines for a comment."""
        lines = [ascii_line(self._rules.title)]
        for heading, entries in [*self._rules.notes, ("Names", self.announce_changes())]:
            if entries:
                lines += ["", ascii_line(f"{heading}:"), *(f"  {ascii_line(x)}" for x in entries)]
        return lines

    def spell(self, thing: LeftSide) -> str:
        match thing:
            case Label(master, order):
                return self._syntax.order.format(self.spell(master), order)
            case rule_list.SumOrder(name, order):
                return self._syntax.order.format(self.sums[name], order)
            case rule_list.DerivativeOf(unknown, symbol):
                return self._syntax.derivative.format(self.spell(unknown), self.symbols[symbol])
            case rule_list.InDimension(integral, dimension):
                return self._syntax.in_dimension.format(dimension, self.spell(integral))
        assert isinstance(thing, str)  # Only lists for readers hold ZeroOrders.
        family, bracket, indices = thing.partition("(")
        if not bracket:
            return self.named[thing]
        return self._syntax.integral.format(self.families[family], indices[:-1])

    def spelt_rules(
        self,
        source: RuleSource,
        spell_weight: Callable[[Rational], str],
        spell_power: Callable[[Constant, int], str],
    ) -> Iterator[tuple[str, str]]:
        """Yield both sides of each rule. The right side has a line for each term."""

        @cache
        def product(constants: ConstantProduct, unknowns: tuple[Unknown, ...]) -> str:
            return "*".join([*starmap(spell_power, constants), *map(self.spell, unknowns)])

        for left, terms in source(spell_weight):
            spelt = [(weight, product(x, y)) for weight, x, y in terms]
            yield self.spell(left), "\n    ".join(signed_sum(spelt, "*"))
