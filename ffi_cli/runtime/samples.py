"""The samples of one sampler in the work folder, found by prime and point.

Each run appends to a file of its own, one record for each finished chunk, and reads the files
of all runs. So nothing needs a lock, and a kill can damage only the last record of a file.

Another version of `ffi` may have sampled a wrong function, or listed the functions in another
order. Its files are *inherited*: they count only once some of their samples were computed again.
"""

import logging
import os
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ffi_cli.runtime.executor import SamplePoints, Samples
from ffi_cli.runtime.folder import saving
from ffi_cli.runtime.migrations import first_identity_of
from ffi_cli.runtime.records import identity_of, read_record, write_record
from ffi_cli.version import VERSION

SPOT_CHECKS = 2  # samples that must agree, for each inherited file and prime

_SHAPE = struct.Struct("<4Q")  # prime, points, variables, functions
_WORD = "<u4"


class _Place(NamedTuple):
    path: Path
    offset: int


class _Record(NamedTuple):
    prime: int
    points: SamplePoints
    samples: Samples


class _Index:
    """Knows where samples are; the values stay on disk until they are asked for."""

    def __init__(self, identity: str) -> None:
        self._identity = identity
        self._index: dict[int, dict[bytes, tuple[_Place, int]]] = defaultdict(dict)
        self._scanned: dict[Path, tuple[int, int]] = {}  # size then, and end of the sound records
        self._last: tuple[_Place, _Record | None] | None = None

    def find(self, points: SamplePoints, prime: int) -> Iterator[tuple[list[int], Samples]]:
        """Yield positions among these points, with the samples that are saved for them."""
        known = self._index[prime]
        hits = defaultdict(list)
        for position, point in enumerate(points if known else ()):
            if entry := known.get(point.tobytes()):
                hits[entry[0]].append((position, entry[1]))
        for place, pairs in hits.items():
            positions, rows = map(list, zip(*pairs, strict=True))
            chunk = self._read(place)
            # The file may have been replaced since it was indexed.
            if not chunk or chunk.prime != prime or max(rows) >= len(chunk.points):
                continue
            if np.array_equal(chunk.points[rows], points[positions]):
                yield positions, (chunk.samples[0][rows], chunk.samples[1][rows])

    def scan(self, path: Path) -> None:
        """Take in the records that the file has gained."""
        with suppress(OSError):
            size = path.stat().st_size
            old_size, offset = self._scanned.get(path, (0, 0))
            if size == old_size:
                return
            with path.open("rb") as file:
                file.seek(offset)
                while (body := read_record(file, self._identity)) is not None:
                    chunk = _unpack(body)
                    self._enter(_Place(path, offset), chunk.points, chunk.prime)
                    offset = file.tell()
            self._scanned[path] = size, offset

    def _enter(self, place: _Place, points: SamplePoints, prime: int) -> None:
        self._index[prime].update((p.tobytes(), (place, row)) for row, p in enumerate(points))

    def _read(self, place: _Place) -> _Record | None:
        if self._last is None or self._last[0] != place:
            body = None
            with suppress(OSError), place.path.open("rb") as file:
                file.seek(place.offset)
                body = read_record(file, self._identity)
            self._last = place, None if body is None else _unpack(body)
        return self._last[1]


class InheritedFile(_Index):
    """The samples that one run of another version saved. They are checked prime by prime."""

    def __init__(self, identity: str, path: Path) -> None:
        super().__init__(identity)
        self.refuted, self.used = False, 0
        self._path = path
        self._agreed: dict[int, set[bytes]] = defaultdict(set)  # the points, by prime

    def checks_due(self, prime: int) -> int:
        return max(0, SPOT_CHECKS - len(self._agreed[prime]))

    def compare(self, points: SamplePoints, prime: int, saved: Samples, fresh: Samples) -> None:
        """Compare saved samples with those that this version computes at the same points."""
        ok = saved[1] & fresh[1]
        if ok.any() and not np.array_equal(saved[0][ok], fresh[0][ok]):
            self.refuted = True
            logging.getLogger("ffi").warning(
                "%s: these samples of another version of ffi differ from this version's, so they"
                " are redone. Compute again any result that was made from them",
                self._path,
            )
        else:
            self._agreed[prime].update(point.tobytes() for point in points[ok])


class SampleStore(_Index):
    """Saves and finds this version's samples, and lists the files of other versions."""

    def __init__(self, folder: Path, key: str) -> None:
        super().__init__(identity_of("samples", key))
        self._folder = folder / "samples"
        self._identities = self._identity, first_identity_of("samples", key)
        self._own = self._folder / self._identity / f"{VERSION}-{os.urandom(8).hex()}.ffi"
        self._inherited: dict[Path, InheritedFile] = {}
        self._added = 0

    @property
    def inherited(self) -> list[InheritedFile]:
        return [file for file in self._inherited.values() if not file.refuted]

    def add(self, points: SamplePoints, prime: int, samples: Samples) -> None:
        values, ok = samples
        arrays = points.astype(_WORD, copy=False), values.astype(_WORD, copy=False), ok
        shape = _SHAPE.pack(prime, *points.shape, values.shape[1])
        with saving(self._own), self._own.open("ab") as file:
            place = _Place(self._own, file.tell())
            write_record(file, self._identity, [shape, *(array.tobytes() for array in arrays)])
        self._enter(place, points, prime)
        self._added += len(points)

    def refresh(self) -> None:
        """Take in what other runs have saved."""
        for identity in self._identities:
            for path in sorted((self._folder / identity).glob("*.ffi")):
                if path.name.rpartition("-")[0] != VERSION:
                    self._inherited.setdefault(path, InheritedFile(identity, path)).scan(path)
                elif path != self._own:
                    self.scan(path)

    def report(self) -> None:
        """Say how far the samples of other versions have served, if any had to be computed."""
        if self._inherited and self._added:
            logging.getLogger("ffi").warning(
                "%s: used %d samples of another version of ffi, and computed %d that were missing"
                " or served to check them",
                self._folder.parent,
                sum(file.used for file in self._inherited.values()),
                self._added,
            )


def _unpack(body: memoryview) -> _Record:
    prime, count, variables, functions = _SHAPE.unpack_from(body)
    words = np.frombuffer(body, _WORD, count * (variables + functions), _SHAPE.size)
    points, values = np.split(words.astype(np.uint32, copy=False), [count * variables])
    ok = np.frombuffer(body, np.bool_, count, _SHAPE.size + words.nbytes)
    return _Record(prime, points.reshape(count, variables), (values.reshape(count, functions), ok))
