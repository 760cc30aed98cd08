"""The results of one function in the work folder: a sampler's samples, or the results of jobs.

Each run appends records to a file of its own, and reads the files of all runs. So nothing needs
a lock, and a kill can damage only the last record of a file.

Another version of `ffi` may have computed a wrong function, or listed its values in another
order. Its files are *inherited*: they count only once some of their results were computed again.
"""

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ffi_cli.runtime.folder import saving
from ffi_cli.runtime.progress import Stage
from ffi_cli.runtime.records import Bytes, read_record, write_record
from ffi_cli.version import VERSION

SPOT_CHECKS = 2  # results that must agree, for each inherited file and, with samples, each prime


class Shelf(NamedTuple):
    """A folder whose files hold results of the function. The folder's name is their identity."""

    folder: Path
    unpack: Callable[[memoryview], Mapping[Any, Any]]  # a record's results, by their arguments


class _RecordPlace(NamedTuple):
    shelf: Shelf
    path: Path
    offset: int


class _Index:
    """Knows where results are. They stay on disk until they are asked for."""

    def __init__(self) -> None:
        self._places: dict[Hashable, _RecordPlace] = {}
        self._scanned: dict[Path, tuple[int, int]] = {}  # size then, and end of the sound records
        self._last: tuple[_RecordPlace | None, Mapping[Any, Any]] = None, {}

    def find(self, arguments: Iterable[Hashable]) -> Iterator[tuple[int, Any]]:
        """Yield positions among these arguments, each with the result that is saved for it."""
        hits = defaultdict(list)
        for position, argument in enumerate(arguments if self._places else ()):
            if place := self._places.get(argument):
                hits[place].append((position, argument))
        for place, wanted in hits.items():
            results = self._read(place)  # The file may have been replaced since it was scanned.
            yield from ((k, results[argument]) for k, argument in wanted if argument in results)

    def scan(self, shelf: Shelf, path: Path) -> None:
        """Take in the records that the file has gained."""
        with suppress(OSError):
            size = path.stat().st_size
            old_size, offset = self._scanned.get(path, (0, 0))
            if size == old_size:
                return
            with path.open("rb") as file:
                file.seek(offset)
                while (body := read_record(file, shelf.folder.name)) is not None:
                    self._enter(shelf.unpack(body), _RecordPlace(shelf, path, offset))
                    offset = file.tell()
            self._scanned[path] = size, offset

    def _enter(self, arguments: Iterable[Hashable], place: _RecordPlace) -> None:
        self._places.update(dict.fromkeys(arguments, place))

    def _read(self, place: _RecordPlace) -> Mapping[Any, Any]:
        if self._last[0] != place:
            body = None
            with suppress(OSError), place.path.open("rb") as file:
                file.seek(place.offset)
                body = read_record(file, place.shelf.folder.name)
            self._last = place, {} if body is None else place.shelf.unpack(body)
        return self._last[1]


class _InheritedFile(_Index):
    """The results that one run of another version saved."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.refuted, self.used = False, 0
        self._path = path
        self._agreed: dict[int, set[Hashable]] = defaultdict(set)  # the arguments, by prime

    def checks_due(self, prime: int) -> int:
        return 0 if self.refuted else max(0, SPOT_CHECKS - len(self._agreed[prime]))

    def compare(self, argument: Hashable, prime: int, saved: object, fresh: object) -> None:
        """Compare a saved result with the one that this version computes."""
        if saved == fresh:
            self._agreed[prime].add(argument)
        elif not self.refuted:
            self.refuted = True
            logging.getLogger("ffi").warning(
                "%s: these samples of another version of ffi differ from this version's, so they"
                " are redone. Compute again any result that was made from them",
                self._path,
            )


class ResultStore(_Index):
    """Saves results on the first shelf, and finds them on all.

    `content` turns a result into bytes for the spot checks, or into None if it is a failure.
    """

    def __init__(self, shelves: Sequence[Shelf], content: Callable[[Any], bytes | None]) -> None:
        super().__init__()
        self._shelves, self._content = shelves, content
        self._own = shelves[0].folder / f"{VERSION}-{os.urandom(8).hex()}.ffi"
        self._inherited: dict[Path, _InheritedFile] = {}
        self._added = 0

    @property
    def inherited(self) -> list[_InheritedFile]:
        return [file for file in self._inherited.values() if not file.refuted]

    def add(self, arguments: Sequence[Hashable], record: Sequence[Bytes]) -> None:
        """Save a record that holds the results for these arguments."""
        with saving(self._own), self._own.open("ab") as file:
            place = _RecordPlace(self._shelves[0], self._own, file.tell())
            write_record(file, place.shelf.folder.name, record)
        self._enter(arguments, place)
        self._added += len(arguments)

    def refresh(self) -> None:
        """Take in what other runs have saved."""
        for shelf in self._shelves:
            for path in sorted(shelf.folder.glob("*.ffi")):
                if path.name.rpartition("-")[0] != VERSION:
                    self._inherited.setdefault(path, _InheritedFile(path)).scan(shelf, path)
                elif path != self._own:
                    self.scan(shelf, path)

    def recall(
        self,
        arguments: Sequence[Hashable],
        take: Callable[[int, Any], None],
        compute: Callable[[list[int]], None],
        stage: Stage,
        prime: int = 0,
    ) -> list[int]:
        """Hand each saved result to `take`, with its position. Return the positions still missing.

        The spot checks call `compute`, which must compute, take and `add` the results at some
        positions.
        """
        missing = set(range(len(arguments)))

        def reuse(found: Iterable[tuple[int, Any]]) -> int:
            before = len(missing)
            for position, result in found:
                if position in missing:
                    take(position, result)
                    missing.remove(position)
            if count := before - len(missing):
                stage.count("samples reused", count)
            return count

        reuse(self.find(arguments))
        for file in self.inherited:
            # Where the other version failed, this one may succeed.
            found = ((k, x) for k, x in file.find(arguments) if self._content(x) is not None)
            while checked := dict(islice(found, file.checks_due(prime))):
                compute([k for k in checked if k in missing])
                missing.difference_update(checked)
                self._check(file, [(arguments[k], x) for k, x in checked.items()], prime)
            if not file.refuted:
                file.used += reuse(found)
        return sorted(missing)

    def _check(self, file: _InheritedFile, saved: list[tuple[Hashable, Any]], prime: int) -> None:
        for k, result in self.find(argument for argument, _ in saved):
            if (fresh := self._content(result)) is not None:
                file.compare(saved[k][0], prime, self._content(saved[k][1]), fresh)

    def report(self) -> None:
        """Say how far the results of other versions have served, if any had to be computed."""
        if self._inherited and self._added:
            logging.getLogger("ffi").warning(
                "%s: used %d samples of another version of ffi, and computed %d that were missing"
                " or served to check them",
                self._own.parents[2],
                sum(file.used for file in self._inherited.values()),
                self._added,
            )
