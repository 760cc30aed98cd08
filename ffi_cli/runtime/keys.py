"""Keys: the texts under which results are kept in the work folder, and from which primes are drawn.

Users keep their work folders, so no character of a key may ever change. A key looks like Python's
`repr`, but does not follow the names of classes. tests/compatibility pins the keys.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from numbers import Integral

from ffi_cli.algebra.rational import Rational
from ffi_cli.runtime.migrations import RECORD_NAMES


def make_key(*parts: object) -> str:
    """Return the key of a result, given everything on which the result depends.

    The parts are texts, integers, fractions, rational functions and None, and any lists, tuples,
    dataclasses and mappings of these. The order within a mapping, such as a point, plays no part.

    >>> make_key("values", {"t": Fraction(-1, 2), "s": Fraction(3)}, [Rational.symbol("m")])
    "('values', [('s', Fraction(3, 1)), ('t', Fraction(-1, 2))], [Rational(m)])"
    """
    return spelt(parts)


def spelt(part: object) -> str:
    """Return the text that stands for one part of a key."""
    if part is None or isinstance(part, str | Integral):
        return repr(part)
    if isinstance(part, Rational):
        return f"Rational({part})"
    if isinstance(part, Fraction):
        return f"Fraction({part.numerator}, {part.denominator})"
    if isinstance(part, Mapping):
        return spelt(sorted(part.items()))
    if isinstance(part, list):
        return f"[{', '.join(map(spelt, part))}]"
    if isinstance(part, tuple):
        names, values = getattr(part, "_fields", ()), part
    elif is_dataclass(part):
        names = tuple(field.name for field in fields(part))
        values = tuple(getattr(part, name) for name in names)
    else:
        raise TypeError(f"a key cannot hold this {type(part).__name__}")
    if names in RECORD_NAMES:
        named = (f"{name}={spelt(value)}" for name, value in zip(names, values, strict=True))
        return f"{RECORD_NAMES[names]}({', '.join(named)})"
    return f"({', '.join(map(spelt, values))}{',' if len(values) == 1 else ''})"
