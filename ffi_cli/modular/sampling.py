"""Which points a sampler is asked for, and what is done when it fails at some.

A *sampler* evaluates many rational functions at numeric points modulo a prime; that is all that
reconstruction knows about them. Every point follows from the prime and a label, so a repeated run
asks for the same points and finds their samples in the work folder.
"""

from collections.abc import Callable
from hashlib import shake_128

import numpy as np

from ffi_cli.errors import ComputationError
from ffi_cli.modular.arrays import IntArray, Mask, Residues

# It takes points[n, variable] and a prime. It returns values[n, function], and ok[n], which is
# false where the sample failed.
Sampler = Callable[[Residues, int], tuple[Residues, Mask]]
# It takes the numbers of some functions, and returns a sampler of only those.
Chooser = Callable[[IntArray], Sampler]
# It is told how many samples were taken so far, and how many are expected in all, if that is known.
ProgressReport = Callable[[int, int | None], None]

PATIENCE = 6  # So many failed samples in a row are not bad luck.
ATTEMPTS = 3  # Nor are so many failed primes in a row.


class SamplingError(ComputationError):
    """The sampler fails at more points than bad luck explains."""

    def __init__(self, message: str = "the computation fails at every sample point tried") -> None:
        super().__init__(message)


class Unlucky(ComputationError):
    """The samples contradict what earlier ones suggested. Other primes may do better."""


class SampleCache:
    """A sampler that counts its samples and asks for no point twice."""

    def __init__(
        self, sampler: Sampler, report: ProgressReport | None = None, choose: Chooser | None = None
    ) -> None:
        self.done = 0
        self._expected: int | None = None
        self._sampler, self._report, self._choose = sampler, report, choose
        self._known: dict[int, dict[bytes, tuple[Residues, bool]]] = {}

    def __call__(self, points: Residues, p: int) -> tuple[Residues, Mask]:
        known = self._known.setdefault(p, {})
        keys = [point.tobytes() for point in points]
        missing = list({key: row for row, key in enumerate(keys) if key not in known}.values())
        if missing:
            values, ok = self._sampler(points[missing], p)
            for row, value, good in zip(missing, values, ok.tolist(), strict=True):
                known[keys[row]] = value, good
            self._count(len(missing))
        found = [known[key] for key in keys]
        return np.array([v for v, _ in found], np.uint32), np.array([ok for _, ok in found])

    def unkept(self, functions: IntArray) -> Sampler:
        """Return a sampler of some functions, for points that are asked for only once."""
        chosen = self._choose(functions) if self._choose else None

        def sample(points: Residues, p: int) -> tuple[Residues, Mask]:
            self._known.setdefault(p, {})
            values, ok = (chosen or self._sampler)(points, p)
            self._count(len(points))
            return values if chosen else values.take(functions, 1), ok

        return sample

    def _count(self, samples: int) -> None:
        self.done += samples
        if self._report:
            self._report(self.done, self._expected and max(self._expected, self.done))

    def expect(self, further: int) -> None:
        self._expected = self.done + further
        self._count(0)

    def has_used(self, p: int) -> bool:
        return p in self._known

    def forget(self, p: int) -> None:
        """Free the samples of a prime that is no longer needed."""
        self._known[p] = {}


def random_residues(label: str, count: int, p: int) -> Residues:
    """Return the start of the fixed sequence of non-zero residues that has this label."""
    words = np.frombuffer(shake_128(f"{label} {p}".encode()).digest(8 * count), "<u8")
    return np.asarray(words % (p - 1) + 1, np.uint32)


def check_failures(ok: Mask) -> None:
    """Raise SamplingError if the latest samples all failed, or most of very many."""
    if len(ok) >= PATIENCE and not ok[-PATIENCE:].any():
        raise SamplingError
    if len(ok) >= 8 * PATIENCE and ok.mean() < 0.5:
        raise SamplingError("the computation fails at most sample points")


def sample_randomly(
    sampler: Sampler, count: int, variables: int, p: int, label: str = "points"
) -> tuple[Residues, Residues]:
    """Return the first points of a fixed sequence at which the sampler works, and its values."""
    size = count
    while True:
        points = random_residues(label, size * variables, p).reshape(size, variables)
        values, ok = sampler(points, p)
        if ok.sum() == count:
            return points[ok], values[ok]
        check_failures(ok)
        size += count - int(ok.sum())


def grid_points(steps: Residues | IntArray, p: int) -> Residues:
    """Return the points with coordinates anchor[i] + steps[:, i] * stride[i]."""
    anchor, stride = grid(steps.shape[1], p)
    return np.asarray((anchor + steps.astype(np.uint64) * stride) % p, np.uint32)


def grid(variables: int, p: int) -> tuple[Residues, Residues]:
    """Return anchor and stride of the grid that slices and interpolation share."""
    return random_residues("anchor", variables, p), random_residues("stride", variables, p)
