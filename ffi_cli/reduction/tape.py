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
from ffi_cli.modular.arithmetic import Arithmetic, ModularArithmetic, Words
from ffi_cli.modular.arrays import Residues, matmul
from ffi_cli.modular.evaluation import Evaluator


class SolveCheckError(ComputationError):
    """A recorded solve is wrong. If its prime was unlucky, another one mends that."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"check failed: the recorded solve of the IBP identities {cause}")


@dataclass(frozen=True, eq=False)
class TapeWitness:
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
    witness: TapeWitness

    def replay(self, arithmetic: Arithmetic, parameters: Words) -> Words:
        """Take the parameters' values, and return [sample, row, master]."""
        program = self.code, self.slots, self.list_starts, self.list_columns, self.slot_count
        return arithmetic.replay(program, parameters, (self.rows, self.masters))

    def check(self) -> None:
        """Demand that the identities reduce to zero, and that the replay agrees with them."""
        witness, p = self.witness, self.witness.prime
        if witness.identities:
            raise SolveCheckError("does not reduce a random combination of them to zero")
        arithmetic = ModularArithmetic(p, 1)
        values = self.replay(arithmetic, self.parameters(witness.point, p)[0])
        rows = matmul(values[0], witness.masters[:, None], p)[:, 0]
        if not arithmetic.ok[0] or not np.array_equal(rows, witness.rows):
            raise SolveCheckError("gives a reduction that does not follow from them")
