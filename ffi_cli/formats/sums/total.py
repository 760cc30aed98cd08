"""`--total`: one sum from all those of a file."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations

from ffi_cli.algebra.rational import Rational
from ffi_cli.algebra.sums import added
from ffi_cli.amplitudes.model import AmplitudeTerm, NamedSums
from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.source import series_of

_WHOLE = re.compile(r"(?i)amp|tot|all|sum|res|full|final|whole")  # in the name of a whole amplitude


def total_of(sums: NamedSums, uses: Mapping[str, set[str]]) -> dict[AmplitudeTerm, Rational]:
    """Add the sums that no later one `uses`. The entries of a list are always terms."""
    recalled = set().union(*uses.values())
    terms = {name: each for name, each in sums.items() if name not in recalled}
    for name, each in terms.items():
        if name and not name.isdigit() and [*each] == [()] and len(sums) > 1:
            raise InputError(
                f"--total: {shorten(name)} holds no integral and no other sum uses it, so it may be"
                " a term or an unused abbreviation. Remove it, or end the file with the sum that"
                f" you want, such as total = {shorten(name)} + ...;"
            )
    parts = {name: {x for x in used if any(sums.get(x, ()))} for name, used in uses.items()}
    for doubt in _doubts(sums, [name for name in terms if terms[name] and name in parts], parts):
        raise InputError(
            f"--total: {doubt}. End the file with the sum that you want, such as"
            " total = ...;, and leave out --total"
        )
    return _added(terms.values())


def _doubts(sums: NamedSums, terms: Sequence[str], parts: Mapping[str, set[str]]) -> Iterator[str]:
    """Say why a sum that others use may be a term too, or why an unused one may be none.

    `parts` has the sums with integrals that each sum uses.
    """
    users = Counter(part for used in parts.values() for part in used)
    by_series = {series_of(name): name for name in sorted(users, reverse=True)}
    built = {series_of(name) for name in terms if parts[name]}
    first_user: dict[str, str] = {}
    for name in filter(None, terms if users else ()):
        for part in sorted(parts[name]):
            other = first_user.setdefault(part, name)
            if other != name and not _share_an_abbreviation(sums, parts, name, other):
                yield f"both {other} and {name} hold {part}, so one may stand in the other's place"
        if like := by_series.get(series_of(name)):
            yield f"another sum uses {like} and none uses {name}, so it is unclear which are terms"
        if not parts[name] and series_of(name) not in built:
            yield f"no sum uses {name}, so it may be a term, or an abbreviation like {min(users)}"
        elif series_of(name) == name and not _WHOLE.search(name) and len(parts[name]) == 1:
            (part,) = parts[name]
            is_alike = len(name) == len(part) == 1 or sums[part].keys() == sums[name].keys()
            if users[part] == 1 and is_alike:
                yield f"{name} repeats {part}, so it may stand beside it or in its place"


def _share_an_abbreviation(sums: NamedSums, parts: Mapping[str, set[str]], *names: str) -> bool:
    """Tell whether two sums with a common part are separate terms, and not one term twice.

    They are if they are numbered like diagrams, or are different multiples such as CF*B and CA*B.
    """
    if len({*map(series_of, names)}) == 1:
        several = (name for name in names if len(parts[name]) > 1)
        return all(sums[name] != _added(sums[x] for x in parts[name]) for name in several)
    shared = set().union(*(parts[name] for name in names))
    if len(shared) > 1 or any(map(_WHOLE.search, names)):
        return False
    term = next(filter(None, sums[min(shared)]))
    pairs = combinations([*shared, *names], 2)
    return all(sums[a].get(term) != sums[b].get(term) for a, b in pairs)


def check_no_subtotal(sums: NamedSums) -> None:
    """Where only their values are known, refuse a sum that is the total of the others."""
    names = [name for name, terms in sums.items() if terms]
    whole = _added(sums.values())
    for name in names if len(names) > 2 else ():
        if whole == {term: 2 * value for term, value in sums[name].items()}:
            raise InputError(
                f"--total: {shorten(name)} equals the total of the other sums, and the log does not"
                " show whether it was defined so; let FORM add the sums, and print only that one"
            )


def _added(sums: Iterable[dict[AmplitudeTerm, Rational]]) -> dict[AmplitudeTerm, Rational]:
    return added(term for terms in sums for term in terms.items())
