"""Records how sums of integrals reduce to the masters of their sectors.

The sectors are visited from the top down. Each picks the few equations that reduce what it is
asked for, and what these leave in its subsectors is asked of them in turn. A sector that a change
of the momenta turns into a simpler one hands its integrals to that. The arithmetic that solves the
chosen equations is written on a tape, which can be replayed at any point and prime.
"""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

import numpy as np

from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family, Indices, Sector
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import generic_points, salt_of
from ffi_cli.modular.threads import thread_map
from ffi_cli.native import _solver
from ffi_cli.reduction.identities import DIMENSION
from ffi_cli.reduction.momentum_maps import MomentumMap
from ffi_cli.reduction.sector_system import FamilyEquations, MastersInDoubtError, SeededSector
from ffi_cli.reduction.tape import SolveCheckError, Tape, TapeWitness

_IndexSum = Sequence[tuple[Indices, Rational]]  # coefficients may hold the dimension
Equation = tuple[Indices, int]  # a seed, and the number of an identity
# Rewriting an integral in an equivalent sector costs as much as solving for it, at this many terms.
_LONGEST_IMAGE = 60
_FEW_INTEGRALS = 300  # Mapping fewer takes less time than starting threads.


class FamilySolver:
    """Keeps each sector's elimination, so that later requests build on earlier ones."""

    def __init__(self, family: Family, salt: str, threads: int = 1) -> None:
        self.family, self._threads = family, threads
        self.equations = FamilyEquations(family, salt)
        self.systems = {
            sector: SeededSector(self.equations, sector) for sector in nonzero_sectors(family)
        }
        self.masters: dict[Sector, list[Indices]] = {}  # to be filled before anything is recorded
        self._images: dict[Sector, _solver.Images] = {}
        self._image_factors: dict[Rational, int] = {}

    def hand_over(self, sector: Sector, found: MomentumMap) -> None:
        """Let an equivalent sector reduce this one's integrals from now on."""
        first, factors = len(self.equations.parameters), self._image_factors
        self._images[sector] = _solver.Images(
            [
                [(i, first + factors.setdefault(x, len(factors))) for i, x in image.items()]
                for image in found
            ]
        )

    @property
    def columns(self) -> list[Indices]:
        return [master for sector in self.systems for master in self.masters.get(sector, ())]

    def record(
        self, rows: Sequence[_IndexSum], symbols: Sequence[str], equations: Sequence[Equation] = ()
    ) -> Tape:
        """Record and check the reduction of the rows, then of the equations' left-hand sides."""
        by_identity = {id(value): value for row in rows for _, value in row}
        factors = dict(self._image_factors)
        number = {
            key: factors.setdefault(value, len(factors)) for key, value in by_identity.items()
        }
        residues = [self.equations.residue(factor) for factor in factors]
        plan = _solver.Plan(self.equations.native, list(self.systems), self.columns, residues)
        try:
            for row, terms in enumerate(rows):
                for indices, value in terms:
                    plan.add_term(row, indices, number[id(value)])
            for row, (seed, identity) in enumerate(equations, len(rows)):
                plan.add_equation(row, seed, identity)
            for _, level in groupby(reversed(self.systems), int.bit_count):
                systems = [self.systems[sector] for sector in level]
                systems.sort(key=lambda system: -system.native.operations)  # the long ones first
                mapped = [x for x in systems if x.sector in self._images and plan.waiting(x.sector)]
                is_short = sum(plan.waiting(x.sector) for x in mapped) < _FEW_INTEGRALS
                thread_map(partial(self._transfer, plan), mapped, 1 if is_short else self._threads)
                own = [x for x in systems if x.sector not in self._images]
                solved = [x for x in own if plan.waiting(x.sector)]
                thread_map(partial(self._settle, plan), solved, self._threads)
        except OverflowError:
            bits = min(8, 128 // self.family.size)  # of each index, in a packed integral
            raise InputError(
                f"an index is too large for the solver: the family {self.family.name} allows"
                f" up to ±{2 ** (bits - 1) - 2}, seeds included"
            ) from None
        parameters = Evaluator.of([*self.equations.parameters, *factors], (*symbols, DIMENSION))
        height = len(rows) + len(equations)
        witness = self._witness(plan, parameters, height)
        tape = Tape(parameters, *plan.link(), height, len(self.columns), witness)
        tape.check()
        return tape

    def _witness(self, plan: _solver.Plan, parameters: Evaluator, height: int) -> TapeWitness:
        """Solve the chosen identities at a fresh point and prime, for the tape's check."""
        salt = salt_of(self.equations.salt, parameters.salt)
        for point in generic_points(salt, parameters.symbols):
            values, ok = parameters(point.array, point.prime)
            if ok[0] and (found := plan.witness(point.prime, values[0].tolist())):
                rows = np.zeros(height, np.uint32)
                rows[: len(found.rows)] = found.rows
                masters = np.array(found.masters, np.uint32)
                return TapeWitness(point.prime, point.array, found.identities, masters, rows)
        raise SolveCheckError("divides by zero at generic points")

    def _transfer(self, plan: _solver.Plan, system: SeededSector) -> None:
        """Rewrite a sector's integrals in the equivalent sector.

        High powers of numerators would become long sums, so they are first reduced where they are.
        """
        sector, images = system.sector, self._images[system.sector]
        if plan.image_length(sector, images) > _LONGEST_IMAGE:
            system.check_reach(plan.demand(sector))
            plan.seed_near(sector, system.native)
            plan.settle(sector, system.native)
        plan.transfer(sector, images)

    def _settle(self, plan: _solver.Plan, system: SeededSector) -> None:
        """Seed a sector until all that is asked of it is reduced, and keep the equations used."""
        if not (grades := plan.demand(system.sector)):
            return
        system.check_reach(grades)
        for _ in system.growing(grades):
            if plan.seed_near(system.sector, system.native):
                break
        if not system.still_irreducible(self.masters.get(system.sector, ())):
            raise MastersInDoubtError(self.family, system.sector)
        plan.settle(system.sector, system.native)
