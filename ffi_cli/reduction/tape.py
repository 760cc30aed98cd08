"""A recorded solve, and its check.

A tape lists the multiplications, additions and inversions that turn the coefficients of the IBP
identities into the coefficients of the masters. Replaying it needs no search and no decision, so
it runs at many points at once. It was learnt at a single point, where a number may have vanished
by accident. So every tape is compared with a witness: a solution of the identities themselves,
at another point and prime.
"""

from dataclasses import dataclass

import numpy as np

from ffi_cli.errors import ComputationError
from ffi_cli.modular.arrays import Mask, Residues, matmul, vector_bits
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.native import _solver


class SolveCheckError(ComputationError):
    """A recorded solve is wrong. If its prime was unlucky, another one mends that."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"check failed: the recorded solve of the IBP identities {cause}")


@dataclass(frozen=True, eq=False)
class Witness:
    """A solution of the identities at a fresh point and prime. See native/solver/checker.hpp."""

    prime: int
    point: Residues  # a batch of one
    identities: int  # what a random combination of them reduces to
    masters: Residues  # random values
    rows: Residues  # the values that follow for the sums


@dataclass(frozen=True, eq=False)
class Tape:
    """Reduces some sums of one family's integrals. native/solver/program.hpp has the format."""

    parameters: Evaluator
    code: Residues
    slots: Residues
    list_starts: Residues
    list_columns: Residues
    slot_count: int
    multiplications: int  # for one sample
    rows: int
    masters: int
    witness: Witness

    @property
    def program(self) -> tuple[Residues, Residues, Residues, Residues, int]:
        """The arguments by which the native code takes a tape."""
        return self.code, self.slots, self.list_starts, self.list_columns, self.slot_count

    def __call__(self, parameters: Residues, p: int) -> tuple[Residues, Mask]:
        """Take the parameters' values. Return [sample, row, master], and where it holds."""
        values = np.zeros((len(parameters), self.rows, self.masters), np.uint32)
        ok = np.ones(len(parameters), np.bool_)
        _solver.replay(*self.program, parameters, p, values, ok, vector_bits())
        return values, ok

    def check(self) -> None:
        """Demand that the identities reduce to zero, and that the replay agrees with them."""
        witness, p = self.witness, self.witness.prime
        if witness.identities:
            raise SolveCheckError("does not reduce a random combination of them to zero")
        values, ok = self(self.parameters(witness.point, p)[0], p)
        rows = matmul(values[0], witness.masters[:, None], p)[:, 0]
        if not ok[0] or not np.array_equal(rows, witness.rows):
            raise SolveCheckError("gives a reduction that does not follow from them")
