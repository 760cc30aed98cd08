"""Sparse elimination, its replay and the lattice. The C++ headers explain the algorithms.

The arrays of a tape, a circuit or its steps are checked at their first use, and are read-only from
then on. Damaged ones raise IndexError.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ffi_cli.native._dense import _UInt32s

_UInt8s = NDArray[np.uint8]
_UInt64s = NDArray[np.uint64]

STEP_LANES: int  # samples that a circuit computes at once
LANES: int  # the number of samples that one pass of a replay computes
LARGEST_WEIGHT: int  # of a term in an identity

class Identities:
    def __init__(self, size: int, prime: int, parameters: Sequence[int], /) -> None: ...
    def add_term(
        self, identity: int, raised: int, lowered: int, parameter: int, weight: int, /
    ) -> None: ...

class SectorSystem:
    operations: int
    seeds: int
    def __init__(self, equations: Identities, sector: int, /) -> None: ...
    def seed(self, dots: int, rank: int, /) -> None: ...
    def irreducible(self, dots: int, rank: int, /) -> list[list[int]]: ...
    def reduce(
        self, terms: Sequence[tuple[Sequence[int], int]], /
    ) -> list[tuple[list[int], int]]: ...

class Witness:
    identities: int
    masters: list[int]
    rows: list[int]

class Images:
    def __init__(self, sums: Sequence[Sequence[tuple[int, int]]], /) -> None:
        """Take each propagator's image, as positions (-1 for the constant) and parameters."""

class Plan:
    def __init__(
        self,
        equations: Identities,
        nonzero: Sequence[int],
        masters: Sequence[Sequence[int]],
        factors: Sequence[int],
        /,
    ) -> None: ...
    def add_term(self, row: int, indices: Sequence[int], factor: int, /) -> None: ...
    def add_equation(self, row: int, seed: Sequence[int], identity: int, /) -> None: ...
    def demand(self, sector: int, /) -> set[tuple[int, int]]:
        """Return the dots and ranks of the integrals that the sector is asked for."""
    def waiting(self, sector: int, /) -> int:
        """Return a bound on the number of those integrals, which is quick to find."""
    def seed_near(self, sector: int, system: SectorSystem, /) -> bool: ...
    def settle(self, sector: int, system: SectorSystem, /) -> None: ...
    def image_length(self, sector: int, images: Images, /) -> float: ...
    def transfer(self, sector: int, images: Images, /) -> None: ...
    def witness(self, prime: int, parameters: Sequence[int], /) -> Witness | None: ...
    def link(self) -> tuple[_UInt32s, _UInt32s, _UInt32s, _UInt32s, int, int]: ...

class Lattice:
    valuations: list[int]
    def __init__(self, columns: int, orders: int, prime: int, /) -> None: ...
    def insert(self, vectors: _UInt32s, /) -> list[int]:
        """Add vectors [rows, columns, orders] in turn; return the rows that enlarged it."""
    def solutions(self) -> _UInt32s: ...

class CircuitBuilder:
    """Each method returns nodes. Inverting zero raises ValueError. See solver/circuit.hpp."""

    def __init__(self, prime: int, /) -> None: ...
    def variables(self, first_position: int, values: _UInt64s, /) -> _UInt32s: ...
    def values(self, nodes: _UInt32s, /) -> _UInt64s: ...
    def integers(self, values: NDArray[np.int32], /) -> _UInt32s: ...
    def products(self, starts: _UInt32s, left: _UInt32s, right: _UInt32s, /) -> _UInt32s:
        """Sum left·right from each start to the next."""

    def inverses(self, operands: _UInt32s, /) -> _UInt32s:
        """Return -1 over each operand."""

    def follow(
        self,
        code: _UInt32s,
        slots: _UInt32s,
        list_starts: _UInt32s,
        list_columns: _UInt32s,
        slot_count: int,
        parameters: _UInt32s,
        results: _UInt32s,
        /,
    ) -> None:
        """Do a tape's arithmetic on nodes, and fill the zeroed `results[row, master]`."""

    def extract(self, results: _UInt32s, /) -> tuple[_UInt8s, _UInt32s, _UInt32s]:
        """Return the kinds, starts and operands that the results need, and renumber these."""

def steps_for(
    kinds: _UInt8s, starts: _UInt32s, operands: _UInt32s, results: _UInt32s, /
) -> tuple[_UInt32s, _UInt32s, int, int]:
    """Return the code for these nodes, the variables it reads, its slots and multiplications."""

def node_values(
    kinds: _UInt8s, starts: _UInt32s, operands: _UInt32s, prime: int, variables: _UInt64s, /
) -> _UInt64s:
    """Evaluate every node modulo a 61-bit prime. Inverting zero raises ValueError."""

def run_steps(
    code: _UInt32s,
    slots: int,
    points: _UInt32s,
    prime: int,
    values: _UInt32s,
    ok: NDArray[np.bool_],
    vector_bits: int,
    /,
) -> None:
    """Fill `values[n, results]`, and clear `ok[n]` where zero is inverted."""

def has_avx2() -> bool:
    """Say whether the processor has AVX2, and FFI_PORTABLE was not set at the import."""

def replay(
    code: _UInt32s,
    slots: _UInt32s,
    list_starts: _UInt32s,
    list_columns: _UInt32s,
    slot_count: int,
    parameters: _UInt32s,
    prime: int,
    values: _UInt32s,
    ok: NDArray[np.bool_],
    vector_bits: int,
    /,
) -> None:
    """Fill the zeroed `values[n, rows, masters]`, and clear `ok[n]` where a pivot vanishes."""

def combine(
    terms: _UInt32s,
    coefficients: _UInt32s,
    vectors: _UInt32s,
    columns: _UInt32s,
    prime: int,
    out: _UInt32s,
    /,
) -> None:
    """For each term (row, c, v), add coefficients[n, c]·vectors[n, v] to out[n, row, columns]."""

def table_entries(
    series: _UInt32s,
    prime: int,
    valuations: _UInt32s,
    entries: _UInt32s,
    out: _UInt32s,
    ok: NDArray[np.bool_],
    /,
) -> None:
    """Pick entries of each lattice's `solutions`; clear `ok[n]` where its valuations differ."""
