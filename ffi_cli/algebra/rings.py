"""FLINT's polynomial rings. Polynomials can be combined only if their ring is the same object.

python-flint ensures this by keeping every ring for ever, so a process that meets ever new
symbols or primes would grow. These subclasses keep a ring only while something refers to it.
"""

from collections.abc import Iterable
from functools import lru_cache
from threading import Lock
from typing import Literal
from weakref import WeakValueDictionary

from flint import fmpq_mpoly_ctx, nmod_mpoly_ctx

_ONE_AT_A_TIME = Lock()  # so that two threads cannot make the same ring twice


class _RationalRing(fmpq_mpoly_ctx):
    _ctx_cache: WeakValueDictionary[object, fmpq_mpoly_ctx] = WeakValueDictionary()


class _ModularRing(nmod_mpoly_ctx):
    _ctx_cache: WeakValueDictionary[object, nmod_mpoly_ctx] = WeakValueDictionary()


@lru_cache(maxsize=256)
def ordered_ring(names: tuple[str, ...], order: Literal["lex", "deglex"]) -> fmpq_mpoly_ctx:
    """Return the ring over Q in these variables, with this order of monomials."""
    with _ONE_AT_A_TIME:
        return _RationalRing.get(names, order)


def modular_ring(names: Iterable[str], prime: int) -> nmod_mpoly_ctx:
    with _ONE_AT_A_TIME:
        return _ModularRing.get(tuple(names), modulus=prime)
