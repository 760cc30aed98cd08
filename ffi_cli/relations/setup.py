"""All that a table needs before its coefficients are sampled, whatever its level and basis.

IBP identities and dimension shifts write each generator in terms of the masters in 4 - 2ε
dimensions, Eqs. (3) and (4) of arXiv:2504.16766. That reduction is recorded once. Solving the
relations at one generic point then shows which coefficients are free, and which entries vanish.
"""

from dataclasses import dataclass

import numpy as np

from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Integral, Master
from ffi_cli.modular.arrays import Residues
from ffi_cli.modular.laurent import EpsDependence
from ffi_cli.reduction.rows import RecordedMatrix
from ffi_cli.reduction.samplers import sample_in_eps
from ffi_cli.relations.labels import CountertermGraph, counterterm_integral
from ffi_cli.relations.lattice import FiniteLattice
from ffi_cli.relations.problem import Problem
from ffi_cli.relations.search import Generators


@dataclass(frozen=True, eq=False)
class SolvedRelations:
    """The generators' recorded reduction, and their relations solved at one generic point."""

    extra_seed_depth: int  # with which the masters were searched
    generators: Generators
    rows: RecordedMatrix  # those of the generators
    shape: EpsDependence  # their dependence on ε
    bound: int  # no master has a pole of higher order
    masters: tuple[Master, ...]
    counterterms: tuple[tuple[Integral, CountertermGraph], ...]
    order: tuple[int, ...]  # the columns, hardest first
    first_free_orders: tuple[int, ...]
    solutions: Residues  # at a generic point; see `FiniteLattice`
    prime: int  # of that point

    @property
    def column_names(self) -> list[str]:
        return [master.name for master in self.masters] + [str(i) for i, _ in self.counterterms]


def record_generators(problem: Problem, generators: Generators) -> SolvedRelations:
    """Record the reduction of the generators alone, and check the lattice that they span."""
    service, space, symbols = problem.service, problem.space(problem.own), problem.symbols
    expressions = [problem.with_counterterms(product) for product in generators.products]
    builtin, rows = service.checked_rows(space.layout, expressions, symbols, with_shift=True)
    points = problem.generic_points
    values, shape, p = sample_in_eps(builtin, points, generators.nodes, problem.threads)
    bound = problem.deepest_pole(problem.own)
    lattice = FiniteLattice(values[:, :, space.order], shape, p, bound)
    places = np.argsort(space.order)
    setup = SolvedRelations(
        extra_seed_depth=service.attempts.extra_seed_depth,
        generators=generators,
        rows=rows,
        shape=shape,
        bound=bound,
        masters=tuple(space.layout.masters),
        counterterms=tuple(map(counterterm_integral, space.counterterms.values())),
        order=tuple(space.order),
        first_free_orders=tuple(np.array(lattice.first_free_orders)[places].tolist()),
        solutions=lattice.solutions.take(places, 0).take(places, 2),
        prime=p,
    )
    _check_tadpoles(setup, problem.own.loops)
    return setup


def _check_tadpoles(setup: SolvedRelations, loops: int) -> None:
    """A product of L tadpoles has a pole of order L.

    If the relations force this pole to zero, one of the supposedly finite integrals is divergent.
    """
    integrals = [None if master.is_combination else master.integral for master in setup.masters]
    integrals += [integral for integral, _ in setup.counterterms]
    for column, integral in enumerate(integrals):
        is_product = integral and [n for n in integral.indices if n] == [1] * loops
        if is_product and not setup.solutions[column, setup.bound - loops].any():
            raise ComputationError(
                f"check failed: the relations deny the leading pole of {integral}, so an integral"
                " that seemed finite is not, and the method does not apply to this family"
            )
