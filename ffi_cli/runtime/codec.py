"""A finished stage as bytes: its value in MessagePack, then the raw contents of its arrays.

msgspec builds only what the type hints of the expected class name, so reading runs no code from
the file. A digest of those hints comes first, and a stage that was written for other hints is
refused. Arrays are neither copied when they are written nor when they are read.
"""

import re
from fractions import Fraction
from hashlib import sha256
from math import prod
from struct import Struct
from typing import Any

import msgspec
import numpy as np
from flint import fmpq

from ffi_cli.algebra.rational import Rational, ring
from ffi_cli.runtime.migrations import current_digest
from ffi_cli.runtime.records import Bytes

_HEAD = Struct("<24sQ")  # the digest of the hints, and the length of the MessagePack data
_ALIGNMENT = 16
_OWN_CLASS = re.compile(r"cls=<class '[\w.<>]+'>, (?=fields)")


def encode(value: object, cls: Any) -> list[Bytes]:
    """Return the pieces whose concatenation `decode` reads.

    Raise TypeError if the value would not come back whole, as with an instance of a subclass.
    """
    translator = _Translator()
    try:
        packed = msgspec.msgpack.encode(value, enc_hook=translator.pack)
        copy = msgspec.msgpack.decode(packed, type=cls, dec_hook=translator.unpack)
    except (msgspec.ValidationError, OverflowError) as error:
        raise TypeError(f"cannot store this as {cls}: {error}") from None
    if len(msgspec.msgpack.encode(copy, enc_hook=translator.pack)) != len(packed):
        raise TypeError(f"the value has fields that {cls} does not name")
    padding = bytes(-len(packed) % _ALIGNMENT)
    return [_HEAD.pack(_digest(cls), len(packed)), packed, padding, *translator.contents]


def decode(data: memoryview, cls: Any) -> Any:
    """Rebuild a value. Raise ValueError if it was written for other classes."""
    if len(data) < _HEAD.size or current_digest(_HEAD.unpack_from(data)[0]) != _digest(cls):
        raise ValueError(f"the data were written for other fields than those of {cls}")
    end = _HEAD.size + _HEAD.unpack_from(data)[1]
    translator = _Translator(data[end + -end % _ALIGNMENT :])
    try:
        return msgspec.msgpack.decode(data[_HEAD.size : end], type=cls, dec_hook=translator.unpack)
    except msgspec.DecodeError as error:
        raise ValueError(f"the data are no {cls}") from error


def _digest(cls: Any) -> bytes:
    """Hash the names, order and types of all fields to which the class leads.

    The names of our classes play no part, so they can be moved and renamed.
    """
    schema = repr(msgspec.inspect.type_info(cls))
    if "AnyType" in schema:
        raise TypeError(f"{cls} has a field whose hint does not say what to read")
    return sha256(_OWN_CLASS.sub("", schema).encode()).digest()[:24]


class _Translator:
    """Translates the types that msgspec does not know. An array is replaced by its position."""

    def __init__(self, stored: Bytes = b"") -> None:
        self._stored, self._size = stored, 0
        self._by_offset: dict[int, Any] = {}
        self.contents: list[Bytes] = []  # of the arrays that were packed, each with its padding
        self._offsets: dict[int, int] = {}  # by identity, so that a shared array is written once

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            if id(value) not in self._offsets:
                self._offsets[id(value)], self._by_offset[self._size] = self._size, value
                # There is always some padding, so even an empty array has a position of its own.
                padding = bytes(_ALIGNMENT - value.nbytes % _ALIGNMENT)
                self.contents += [value.ravel().view(np.uint8).data, padding]
                self._size += value.nbytes + len(padding)
            return value.shape, value.dtype.str, self._offsets[id(value)]
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Fraction):
            return _digits(value.numerator, value.denominator)
        if isinstance(value, Rational):
            return value.num.context().names(), *(
                [(*_digits(c.p, c.q), *map(int, powers)) for powers, c in part.terms()]
                for part in (value.num, value.den)
            )
        raise TypeError(f"cannot store this {type(value).__name__}")

    def unpack(self, cls: Any, data: Any) -> Any:
        if cls is Fraction:
            return Fraction(*(int(digits, 16) for digits in data))
        if cls is Rational:
            names, *parts = data
            polynomials = (
                {tuple(powers): fmpq(int(p, 16), int(q, 16)) for p, q, *powers in terms}
                for terms in parts
            )
            return Rational(*map(ring(names).from_dict, polynomials))
        shape, dtype, offset = data
        if offset not in self._by_offset:
            array = np.frombuffer(self._stored, dtype, prod(shape), offset)
            self._by_offset[offset] = array.reshape(shape)
        return self._by_offset[offset]


def _digits(*numbers: Any) -> list[str]:
    """Write integers in hexadecimal, since MessagePack has none beyond 64 bits."""
    return [f"{int(number):x}" for number in numbers]
