"""Trees of frozen values as bytes: a JSON text, followed by the raw contents of their arrays.

Whatever JSON lacks is written as an object with one key, its tag. Reading runs no code from
the file: it builds only the classes that the type hints of the expected type lead to. They
are known by the names of their fields, so a class can be renamed or moved.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import cache
from math import prod
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from flint import fmpq, fmpq_mpoly

from ffi_cli.algebra.rational import Rational, ring
from ffi_cli.runtime.records import Bytes

Fields = tuple[str, ...]

_ALIGNMENT = 16
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}


def encode(value: object, cls: Any) -> list[Bytes]:
    """Return the pieces whose concatenation `decode` reads. Large arrays are not copied."""
    encoder = _Encoder(_classes(cls))
    text = json.dumps(encoder.tree(value), separators=(",", ":")).encode()
    text += b" " * (-len(text) % _ALIGNMENT)
    return [len(text).to_bytes(_ALIGNMENT, "little"), text, *encoder.contents]


def decode(data: memoryview, cls: Any) -> Any:
    """Rebuild a value. Raise ValueError if it was written for other classes."""
    end = _ALIGNMENT + int.from_bytes(data[:_ALIGNMENT], "little")
    decoder = _Decoder(_classes(cls), data[end:])
    try:
        return json.loads(bytes(data[_ALIGNMENT:end]), object_hook=decoder.value)
    except (LookupError, TypeError) as error:
        raise ValueError(f"the data are no {cls}") from error


@cache
def _classes(root: Any) -> dict[Fields, type]:
    """Find the dataclasses and named tuples that a type can hold."""
    found: dict[Fields, type] = {}
    hints = [root]
    while hints:
        hint = hints.pop()
        hints += get_args(hint)
        cls = get_origin(hint) or hint
        if not isinstance(cls, type) or cls in found.values():
            continue
        if is_dataclass(cls) or hasattr(cls, "_fields"):
            if (twin := found.setdefault(_field_names(cls), cls)) is not cls:
                raise TypeError(f"{cls.__name__} and {twin.__name__} have the same fields")
            hints += get_type_hints(cls).values()
    return found


@cache
def _field_names(cls: Any) -> Fields:
    return tuple([f.name for f in fields(cls) if f.init] if is_dataclass(cls) else cls._fields)


class _Encoder:
    def __init__(self, classes: Mapping[Fields, type]) -> None:
        self.contents: list[Bytes] = []
        self._size = 0
        self._classes = set(classes.values())
        # Objects and arrays are written once, since some compare by identity and some are large.
        self._written: dict[int, tuple[int, object]] = {}

    def tree(self, value: Any) -> Any:
        cls = type(value)
        if cls is int:
            return value if value.bit_length() < 64 else {"int": hex(value)}
        if value is None or cls in (bool, str, float):
            return value
        if cls is list:
            return [self.tree(item) for item in value]
        if cls in (tuple, set, frozenset):
            return {cls.__name__: [self.tree(item) for item in value]}
        if cls in self._classes or cls is np.ndarray:
            return self._once(value)
        if cls is Fraction:
            return {"fraction": [self.tree(value.numerator), self.tree(value.denominator)]}
        if cls is Rational:
            names = value.num.context().names()
            return {"rational": [names, self._terms(value.num), self._terms(value.den)]}
        if cls is bytes:
            return {"bytes": value.hex()}
        if isinstance(value, Mapping):
            return {"dict": [[self.tree(key), self.tree(item)] for key, item in value.items()]}
        if isinstance(value, np.generic):
            return self.tree(value.item())
        raise TypeError(f"cannot store a {cls.__name__}, or no type hint names it")

    def _terms(self, polynomial: fmpq_mpoly) -> list[Any]:
        return [
            [self.tree(int(number.p)), self.tree(int(number.q)), *map(int, powers)]
            for powers, number in polynomial.terms()
        ]

    def _once(self, value: Any) -> Any:
        if id(value) in self._written:
            return {"same": self._written[id(value)][0]}
        tree = self._array(value) if type(value) is np.ndarray else self._object(value)
        self._written[id(value)] = len(self._written), value
        return tree

    def _object(self, value: Any) -> Any:
        names = _field_names(value.__class__)
        return {"object": [names, [self.tree(getattr(value, name)) for name in names]]}

    def _array(self, array: Any) -> Any:
        if array.dtype == object:
            return {"objects": [array.shape, [self.tree(item) for item in array.flat]]}
        if array.dtype.kind not in "biufc":
            raise TypeError(f"cannot store an array of {array.dtype}")
        offset, padding = self._size, bytes(-array.nbytes % _ALIGNMENT)
        self.contents += [array.ravel().view(np.uint8).data, padding]
        self._size += array.nbytes + len(padding)
        return {"array": [array.shape, array.dtype.str, offset]}


class _Decoder:
    def __init__(self, classes: Mapping[Fields, type], contents: memoryview) -> None:
        self._classes, self._contents = classes, contents
        self._read: list[Any] = []
        self._readers: dict[str, Callable[[Any], Any]] = {
            **_COLLECTIONS,
            "dict": dict,
            "int": lambda digits: int(digits, 16),
            "bytes": bytes.fromhex,
            "fraction": lambda pair: Fraction(*pair),
            "rational": lambda parts: _rational(*parts),
            "same": self._read.__getitem__,
            "object": lambda parts: self._keep(self._object(*parts)),
            "array": lambda parts: self._keep(self._array(*parts)),
            "objects": lambda parts: self._keep(np.fromiter(parts[1], object).reshape(parts[0])),
        }

    def value(self, tagged: dict[str, Any]) -> Any:
        ((tag, content),) = tagged.items()
        return self._readers[tag](content)

    def _keep(self, value: Any) -> Any:
        self._read.append(value)
        return value

    def _object(self, names: list[str], values: list[Any]) -> Any:
        if (cls := self._classes.get(tuple(names))) is None:
            raise ValueError(f"the expected classes have other fields than {names}")
        return cls(**dict(zip(names, values, strict=True)))

    def _array(self, shape: list[int], dtype: str, offset: int) -> Any:
        return np.frombuffer(self._contents, dtype, prod(shape), offset).reshape(shape)


def _rational(names: list[str], *polynomials: list[list[int]]) -> Rational:
    parts = ({tuple(powers): fmpq(p, q) for p, q, *powers in terms} for terms in polynomials)
    return Rational(*map(ring(names).from_dict, parts))
