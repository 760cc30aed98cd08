"""How samples and the results of jobs lie in the records of a `ResultStore`."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.runtime.codec import decode, encode
from ffi_cli.runtime.migrations import first_identity_of, runs_from_samples, was_sampled
from ffi_cli.runtime.records import identity_of
from ffi_cli.runtime.store import ResultStore, Shelf

_SHAPE = struct.Struct("<4Q")  # prime, points, variables, functions
_WORD = "<u4"


class SampleStore(ResultStore):
    """A record holds a chunk of points at one prime. A result is a point's values and success."""

    def __init__(self, folder: Path, key: str) -> None:
        identities = identity_of("samples", key), first_identity_of("samples", key)
        shelves = [Shelf(folder / "samples" / each, _unpack_samples) for each in identities]
        super().__init__(shelves, lambda sample: sample[0].tobytes() if sample[1] else None)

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
        shelves = [Shelf(folder / "jobs" / identity_of("jobs", key), self._unpack)]
        if was_sampled(key):
            samples = folder / "samples" / identity_of("samples", key)
            shelves.append(Shelf(samples, lambda body: runs_from_samples(_unpack_samples(body))))
        super().__init__(shelves, lambda x: None if x is None else b"".join(encode(x, cls)))

    def add_result(self, job: str, result: object) -> None:
        self.add([job], encode((job, result), self._cls))

    def _unpack(self, body: memoryview) -> dict[str, Any]:
        try:
            return dict([decode(body, self._cls)])
        except ValueError:  # Another version had results with other fields.
            return {}
