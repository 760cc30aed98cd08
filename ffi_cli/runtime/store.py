"""The results of one function in the work folder: a sampler's samples, or the results of jobs.

Each run appends records to a file of its own, and reads the files of all runs. So nothing needs
a lock, and a kill can damage only the last record of a file.

Another version of `ffi` may have computed a wrong function, or listed its values in another
order. Its files are *inherited*: they count only once some of their results were computed again.
"""

import os
import struct
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ffi_cli.errors import warn
from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.runtime.codec import decode, encode
from ffi_cli.runtime.migrations import first_identity_of, runs_from_samples, was_sampled
from ffi_cli.runtime.progress import Stage
from ffi_cli.runtime.records import Bytes, identity_of, read_record, saving, write_record
from ffi_cli.version import VERSION

SPOT_CHECKS = 2  # results that must agree, for each inherited file and, with samples, each prime
_SHAPE = struct.Struct("<4Q")  # of a chunk of samples: prime, points, variables, functions
_WORD = "<u4"

_Unpacker = Callable[[memoryview], Mapping[Any, Any]]  # gives a record's results, by argument


class _RunFile:
    """Knows where one run's results are. They stay on disk until they are asked for."""

    def __init__(self, path: Path, unpack: _Unpacker) -> None:
        self.path, self._unpack = path, unpack
        self.identity = path.parent.name
        self.offsets: dict[Hashable, int] = {}  # of the record that holds each argument
        self._size = self._end = 0  # at the last scan: of the file, and of its sound records
        self.is_inherited = path.name.rpartition("-")[0] != VERSION
        self.refuted, self.used = False, 0
        self.agreed: dict[int, set[Hashable]] = defaultdict(set)  # the spot checks, by prime

    def scan(self) -> None:
        """Take in the records that the file has gained."""
        with suppress(OSError):
            if (size := self.path.stat().st_size) == self._size:
                return
            with self.path.open("rb") as file:
                file.seek(self._end)
                while (body := read_record(file, self.identity)) is not None:
                    self.offsets.update(dict.fromkeys(self._unpack(body), self._end))
                    self._end = file.tell()
            self._size = size

    def read(self, offset: int) -> Mapping[Any, Any]:
        """Return a record's results. There are none if the file has since been replaced."""
        with suppress(OSError), self.path.open("rb") as file:
            file.seek(offset)
            if (body := read_record(file, self.identity)) is not None:
                return self._unpack(body)
        return {}

    def checks_due(self, prime: int) -> int:
        return 0 if self.refuted else max(0, SPOT_CHECKS - len(self.agreed[prime]))


class ResultStore:
    """Saves results in the first of some folders, and finds them in all.

    `content` turns a result into bytes for the spot checks, or into None if it is a failure.
    """

    def __init__(
        self, folders: Mapping[Path, _Unpacker], content: Callable[[Any], bytes | None]
    ) -> None:
        self._folders, self._content = folders, content
        folder, unpack = next(iter(folders.items()))
        self._own = _RunFile(folder / f"{VERSION}-{os.urandom(8).hex()}.ffi", unpack)
        self._files = {self._own.path: self._own}
        self._read = lru_cache(maxsize=1)(_RunFile.read)  # Small requests often share a record.
        self._added = 0

    @property
    def inherited(self) -> list[_RunFile]:
        return [file for file in self._files.values() if file.is_inherited and not file.refuted]

    def add(self, arguments: Sequence[Hashable], record: Sequence[Bytes]) -> None:
        """Save a record that holds the results for these arguments."""
        with saving(self._own.path), self._own.path.open("ab") as file:
            offset = file.tell()
            write_record(file, self._own.identity, record)
        self._own.offsets.update(dict.fromkeys(arguments, offset))
        self._added += len(arguments)

    def refresh(self) -> None:
        """Take in what other runs have saved."""
        for folder, unpack in self._folders.items():
            for path in sorted(folder.glob("*.ffi")):
                if path != self._own.path:
                    self._files.setdefault(path, _RunFile(path, unpack)).scan()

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

        reuse(self._trusted(arguments))
        for file in self.inherited:
            # Where the other version failed, this one may succeed.
            saved = self._find(file, arguments)
            found = ((k, x) for k, x in saved if self._content(x) is not None)
            while checked := dict(islice(found, file.checks_due(prime))):
                compute([k for k in checked if k in missing])
                missing.difference_update(checked)
                self._check(file, {arguments[k]: x for k, x in checked.items()}, prime)
            if not file.refuted:
                file.used += reuse(found)
        return sorted(missing)

    def _find(self, file: _RunFile, arguments: Sequence[Hashable]) -> Iterator[tuple[int, Any]]:
        """Yield positions among these arguments, each with the result that the file has for it."""
        hits = defaultdict(list)
        for position, argument in enumerate(arguments if file.offsets else ()):
            if argument in file.offsets:
                hits[file.offsets[argument]].append(position)
        for offset, wanted in hits.items():
            results = self._read(file, offset)
            yield from ((k, results[arguments[k]]) for k in wanted if arguments[k] in results)

    def _trusted(self, arguments: Sequence[Hashable]) -> Iterator[tuple[int, Any]]:
        """Find the results that this version has computed."""
        for file in self._files.values():
            if not file.is_inherited:
                yield from self._find(file, arguments)

    def _check(self, file: _RunFile, saved: dict[Hashable, Any], prime: int) -> None:
        """Compare some results of an inherited file with those that this version has computed."""
        arguments = list(saved)
        for k, result in self._trusted(arguments):
            fresh = self._content(result)
            if fresh == self._content(saved[arguments[k]]):
                file.agreed[prime].add(arguments[k])
            elif fresh is not None and not file.refuted:
                file.refuted = True
                warn(
                    f"{file.path}: these samples of another version of ffi differ from this"
                    " version's, so they are redone. Compute again any result that was made"
                    " from them"
                )

    def report(self) -> None:
        """Say how far the results of other versions have served, if any had to be computed."""
        used = [file.used for file in self._files.values() if file.is_inherited]
        if used and self._added:
            warn(
                f"{self._own.path.parents[2]}: used {sum(used)} samples of another version of ffi,"
                f" and computed {self._added} that were missing or served to check them"
            )


class SampleStore(ResultStore):
    """A record holds a chunk of points at one prime. A result is a point's values and success."""

    def __init__(self, folder: Path, key: str) -> None:
        identities = identity_of("samples", key), first_identity_of("samples", key)
        folders = {folder / "samples" / each: _unpack_samples for each in identities}
        super().__init__(folders, lambda sample: sample[0].tobytes() if sample[1] else None)

    @staticmethod
    def arguments(points: Residues, prime: int) -> list[tuple[int, bytes]]:
        """Return what each sample is found by: the prime, and the point's bytes."""
        data, size = points.astype(_WORD, copy=False).tobytes(), 4 * points.shape[1]
        return [(prime, data[k * size : (k + 1) * size]) for k in range(len(points))]

    def add_samples(self, points: Residues, prime: int, samples: tuple[Residues, Mask]) -> None:
        values, ok = samples
        arrays = points.astype(_WORD, copy=False), values.astype(_WORD, copy=False), ok
        shape = _SHAPE.pack(prime, *points.shape, values.shape[1])
        self.add(self.arguments(points, prime), [shape, *(array.tobytes() for array in arrays)])


def _unpack_samples(body: memoryview) -> dict[tuple[int, bytes], tuple[Residues, bool]]:
    prime, count, variables, functions = _SHAPE.unpack_from(body)
    words = np.frombuffer(body, _WORD, count * (variables + functions), _SHAPE.size)
    points, values = np.split(words, [count * variables])
    ok = np.frombuffer(body, np.bool_, count, _SHAPE.size + words.nbytes)
    samples = zip(values.reshape(count, functions), ok.tolist(), strict=True)
    arguments = SampleStore.arguments(points.reshape(count, variables), prime)
    return dict(zip(arguments, samples, strict=True))


class JobStore(ResultStore):
    """A record holds the text of one job and its result, in the same form as a stage."""

    def __init__(self, folder: Path, key: str, cls: Any) -> None:
        self._cls = tuple[str, cls]
        folders: dict[Path, _Unpacker] = {folder / "jobs" / identity_of("jobs", key): self._unpack}
        if was_sampled(key):
            samples = folder / "samples" / identity_of("samples", key)
            folders[samples] = lambda body: runs_from_samples(_unpack_samples(body))
        super().__init__(folders, lambda x: None if x is None else b"".join(encode(x, cls)))

    def add_result(self, job: str, result: object) -> None:
        self.add([job], encode((job, result), self._cls))

    def _unpack(self, body: memoryview) -> dict[str, Any]:
        try:
            return dict([decode(body, self._cls)])
        except ValueError:  # Another version had results with other fields.
            return {}
