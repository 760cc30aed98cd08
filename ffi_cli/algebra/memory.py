"""Results that are remembered for as long as the object lives to which they belong.

A global cache that is keyed by a family would keep every family alive. Here the results are
stored in the family itself, so that they are freed with it, even if they refer back to it.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Results(dict[tuple[object, ...], object]):
    """What one function has returned for one owner. A pickle or deep copy of it is empty."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Results, ()


def cached_on_owner(function: _Function) -> _Function:
    """Remember a function's results in its first argument, which must have a `__dict__`.

    The other arguments are positional and hashable. Two threads may compute the same result,
    but both then receive the same object.

    >>> class Line: ...
    >>> @cached_on_owner
    ... def powers(line, count):
    ...     return [line] * count
    >>> line = Line()
    >>> powers(line, 2) is powers(line, 2)
    True
    """
    name = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def remembering(owner: object, *arguments: object) -> object:
        try:
            return owner.__dict__[name][arguments]
        except KeyError:
            results = owner.__dict__.setdefault(name, _Results())
        return results.setdefault(arguments, function(owner, *arguments))

    return cast(_Function, remembering)
