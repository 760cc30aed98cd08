"""Reads the integrals that `ibp`, `evaluate`, `apart`, `subtract` and `ideal` are given."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral
from typing import Any, TypeVar

from ffi_cli.errors import located
from ffi_cli.family.model import Family
from ffi_cli.family.named_masters import named_masters
from ffi_cli.formats.family_file.reader import bundled_families, load_families
from ffi_cli.workflows.keywords import as_text, listed

# Indices such as (1, 1, 2, 0), a text such as "boxx12(1,1,2,0)@6" or "f2", or a list of those.
IntegralLike = str | Sequence[int]
IntegralsLike = IntegralLike | Iterable[IntegralLike]

_Read = TypeVar("_Read")
_INTEGRAL = re.compile(r"[^/]*[(\[{,;].*|[-+\d\s@.]*\d\s*|\w+@\d+", re.DOTALL)


def integral_texts(given: IntegralsLike) -> list[str]:
    """Spell each integral as on the command line."""
    entries = listed(given)
    if entries and all(isinstance(each, Integral) for each in entries):
        entries = [entries]
    with located("integrals"):
        return [",".join(map(_index_or_name, listed(each))) for each in entries]


def _index_or_name(value: Any) -> str:
    return str(value) if getattr(value, "is_Atom", False) else as_text(value)


def families_and_integrals(
    families: object, integrals: IntegralsLike, read: Callable[[list[Any]], _Read]
) -> tuple[_Read, list[str]]:
    """Return what `read` makes of the families, and the integrals' texts.

    The command line gives both as one list of words. Those are families until one is an integral
    or a named master. A mere name can be a master or a bundled family, and only the families before
    it tell which.
    """
    words, texts = listed(families), integral_texts(integrals)
    if texts or not all(isinstance(word, str) for word in words):
        return read(words), texts
    count = next((i for i, word in enumerate(words) if i and _may_be_target(word)), len(words))
    given, rest = read(words[:count]), words[count:]
    while rest and isinstance(given, list) and not _is_target(rest[0], given):
        given.extend(load_families([rest.pop(0)]))
    return given, rest


def _may_be_target(word: str) -> bool:
    return bool(_INTEGRAL.fullmatch(word) or word.isidentifier()) and not os.path.isfile(word)  # noqa: PTH113


def _is_target(word: str, families: Sequence[Family]) -> bool:
    if not _may_be_target(word) or not word.isidentifier():
        return _may_be_target(word)
    names = {master.name for master in named_masters(families)}
    return word in names or (bool(names) and word not in bundled_families())
