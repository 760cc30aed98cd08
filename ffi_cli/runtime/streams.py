"""Sequences that need not fit in memory: the points of a scan, and the results at them."""

import weakref
from collections.abc import Iterable, Iterator, Sequence
from copyreg import dispatch_table
from io import BytesIO
from itertools import islice
from typing import IO, Protocol, TypeVar, overload

from ffi_cli.errors import ComputationError, FfiError

_CHUNK = 256  # items that a spool writes or reads at once


class _MayFail(Protocol):
    @property
    def error(self) -> ComputationError | None: ...


T = TypeVar("T")
R = TypeVar("R", bound=_MayFail)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Cut the items into lists.

    >>> list(chunks(range(5), 2))
    [[0, 1], [2, 3], [4]]
    """
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


class Spool(Sequence[T]):
    """A list that keeps all but its last items in a temporary file. Reading it in order is fast.

    The items must suit `pickle`, and FLINT's numbers in them must be exact.
    """

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._file: IO[bytes] | None = None
        self._ends = [0]  # of the chunks in the file
        self._last: list[T] = []
        self._recent: tuple[int, list[T]] = -1, []
        for item in items:
            self.append(item)

    def append(self, item: T) -> None:
        if len(self._last) == _CHUNK:
            self._write(self._last)
            self._last = []
        self._last.append(item)

    def __len__(self) -> int:
        return (len(self._ends) - 1) * _CHUNK + len(self._last)

    def __iter__(self) -> Iterator[T]:
        for number in range(len(self._ends)):
            yield from self._chunk(number)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        number, place = divmod(range(len(self))[index], _CHUNK)
        return self._chunk(number)[place]

    def _write(self, chunk: list[T]) -> None:
        from tempfile import TemporaryFile

        data = _pickled(chunk)
        try:
            if self._file is None:
                self._file = TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.seek(self._ends[-1])
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            cause = f"a long scan needs a temporary file: {error.strerror}"
            raise FfiError(f"{cause}; set TMPDIR to a folder with room") from None
        self._ends.append(self._file.tell())

    def _chunk(self, number: int) -> list[T]:
        if self._file is None or number == len(self._ends) - 1:
            return self._last
        if self._recent[0] != number:
            from pickle import loads

            start, end = self._ends[number : number + 2]
            self._file.seek(start)
            self._recent = number, loads(self._file.read(end - start))
        return self._recent[1]


def _pickled(items: object) -> bytes:
    from pickle import HIGHEST_PROTOCOL, Pickler

    from flint import acb, arb

    pickler = Pickler(data := BytesIO(), HIGHEST_PROTOCOL)
    pickler.dispatch_table = {
        **dispatch_table,
        arb: lambda value: (arb, (tuple(map(int, value.man_exp())),)),
        acb: lambda value: (acb, (value.real, value.imag)),
    }
    pickler.dump(items)
    return data.getvalue()


class Streamed(Sequence[R]):
    """The results at `count` points. They are computed while they are read, and then forgotten.

    So they can be read only once, unless `keep` comes first. Bad input must have been refused
    before, since the first results are printed before the last are computed.
    """

    def __init__(self, results: Iterable[R], count: int) -> None:
        self._unread: Iterable[R] | None = results
        self._kept: Sequence[R] | None = None
        self._count = count
        self.failed = 0  # of the points so far
        self.first_error: ComputationError | None = None

    def keep(self, in_memory: bool = False) -> Sequence[R]:
        """Compute all results now, so that they can be read again and again."""
        if self._kept is None:
            self._kept = tuple(iter(self)) if in_memory else Spool(self)
        return self._kept

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[R]:
        if self._kept is not None:
            yield from self._kept
            return
        results, self._unread = self._unread, None
        assert results is not None, "the results of a scan were read twice"
        for result in results:
            if error := result.error:
                self.failed, self.first_error = self.failed + 1, self.first_error or error
            yield result

    @overload
    def __getitem__(self, index: int) -> R: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[R]: ...
    def __getitem__(self, index: int | slice) -> R | Sequence[R]:
        return self.keep()[index]


def kept(results: Sequence[R]) -> Sequence[R]:
    """Return the results in a form that can be read more than once."""
    return results.keep() if isinstance(results, Streamed) else results
