"""Checks that any table must pass. Each raises AssertionError, or returns how much it tested."""

import re
from dataclasses import replace
from itertools import islice

from ffi_cli.algebra.laurent import laurent, leading_order
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import dotted, positions
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.family.special import specialised
from ffi_cli.family.symanzik import symanzik
from ffi_cli.finite.by_dimension import growing_rounds
from ffi_cli.numerics.evaluation import evaluate_at_points
from ffi_cli.numerics.goal import Goal
from ffi_cli.reduction.basis import Elimination
from ffi_cli.reduction.service import ReductionService
from ffi_cli.reduction.tables import find_masters, symbolic_reduction
from ffi_cli.relations.equations import coefficient_equations
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options
from ffi_cli.relations.problem import Problem
from ffi_cli.relations.search import find_generators
from ffi_cli.relations.setup import record_generators
from ffi_cli.runtime import Runtime
from ffi_cli.singularities.polytope import cone_facets
from ffi_cli.table.compare import compare_tables
from ffi_cli.table.model import Label
from ffi_cli.verification.residuals import Outcome
from ffi_cli.verification.sources import CLOSED_FORM, mass_flow
from ffi_cli.verification.verify import verify


def table_of(family, point=None, level=1, **options):
    table = TableMaker([family], Options(level, **options), Runtime(1)).table(point)
    assert table.saturated, "the seeds did not saturate"
    return table


def check_equal(table, other):
    """Two spellings of one family have equally many masters, and the same relations."""
    assert len(table.masters) == len(other.masters), "the numbers of masters differ"
    result = compare_tables(table, other)
    assert result.equal, result
    return result.shared


def check_subgraph(table, smaller):
    """The table implies its subgraph's. Return its rows that say more, by seeds above it."""
    result = compare_tables(table, smaller)
    assert not result.excess[1] and not result.unmatched[1], result
    return [label for label, _ in result.rows]


def check_uv_mass(table):
    """The relations without counterterm integrals do not depend on the UV mass."""
    other = table_of(table.family, table.point, table.level, uv_mass_squared=Rational.of(3))
    assert table.rank == other.rank, "the rank depends on the UV mass"
    try:
        return check_equal(table, other)
    except InputError as error:
        assert "those agree" in str(error), error
        return 1


def check_numbers(table, integrator=None):
    """Return how many relations between coefficients hold for closed forms or integrated values."""
    checks = [c for point in verify(table, integrator=integrator).points for c in point.checks]
    failed = [check for check in checks if check.verdict is Outcome.FAILS]
    assert not failed, failed
    holding = [check for check in checks if check.verdict is Outcome.HOLDS and check.compares]
    return sum(bool(check.sources - {CLOSED_FORM}) or not integrator for check in holding)


def check_every_row(table, point):
    """Return the number of rows, all of which must hold for the numbers of `ffi evaluate`."""
    report = verify(table, point=point, strict=True, evaluator=mass_flow(16, Runtime(1)))
    checks = [check for there in report.points for check in there.checks]
    assert all(check.verdict is Outcome.HOLDS for check in checks), report.failure
    return len(checks)


def check_limit(graph, point):
    """With massive lines and spacelike legs, an integral is smooth in its Gram matrix.

    So the top integral must be close to that of a family whose last leg is moved a little.
    """
    leg = f"{graph.legs[-1]}*{graph.legs[-1]}"
    edges = tuple(replace(edge, mass=f"{100_000 + 997 * i}") for i, edge in enumerate(graph.edges))
    values = []
    for shift in ("", "-1/10^12"):
        kinematics = graph.kinematics | {leg: graph.kinematics[leg] + shift}
        family = replace(graph, edges=edges, kinematics=kinematics).family()
        sums = [{family.corner(family.top_sectors[0]): ONE}]
        [found] = evaluate_at_points([family], sums, [point], Goal(0, 10), Runtime(1))
        if isinstance(found, ComputationError):
            raise found
        values.append(found[0][0].value)
    assert abs(values[0] - values[1]) < 1e-9 * abs(values[0]), values
    return 1


def check_special_points(family, points):
    """At coinciding values a table is refused, or follows from that of the special family."""
    reduction, accepted = TableMaker([family], Options(1), Runtime(1)), 0
    for point in points:
        try:
            table = reduction.table(point)
        except ComputationError as error:
            assert re.search("singular|pinch|scaleless", str(error)), error
            continue
        result = compare_tables(table, table_of(specialised(family, point)))
        # The generic numerators may span less at such a point, so unmatched[1] can hold some.
        assert not result.excess[0] and not result.unmatched[0], (point, result)
        accepted += 1
    return accepted


def check_closure(family, point):
    """The derivatives of the table's rows give no new relation."""
    if not family.symbols:
        return 0
    fixed = {name: point[name] for name in family.symbols[1:]}
    found = coefficient_equations([family], [], fixed, Options(0), Runtime(1))
    assert not found.further_relations, found.further_relations
    return 1


def only_rows(table, labels):
    return replace(table, rows={label: table.rows[label] for label in labels})


def check_masters(family, rerouted):
    """The most careful search finds as many masters as the default one, in either routing."""
    careful = Elimination([family], extra_seed_depth=2).masters
    for each in (family, rerouted):
        masters = find_masters([each], {}).masters
        assert len(masters) == len(careful), ([m.name for m in masters], [*map(str, careful)])
    return len(careful)


def check_saturation(table):
    """Two further rounds of finite integrands give no new relation."""
    drawn = []

    def usual_rounds(layers, basis):
        for seeds in growing_rounds(layers, basis):
            drawn.append(seeds)
            yield seeds

    def two_more_at_once(layers, basis):
        rounds = islice(growing_rounds(layers, basis), len(drawn) + 2)
        yield list(dict.fromkeys(seed for seeds in rounds for seed in seeds))

    def first_free_orders(rounds):
        problem = Problem(ReductionService([table.family], Runtime(1)), ONE)

        def attempt():
            problem.forget_masters()
            integrands = rounds(problem.counterterms, problem.service.basis)
            return record_generators(problem, find_generators(problem, integrands, Runtime(1)))

        return problem.service.with_retries(attempt).first_free_orders

    usual, wider = first_free_orders(usual_rounds), first_free_orders(two_more_at_once)
    assert wider == usual, (usual, wider)
    return 1


def integrals_by_pole(family, dimension, most_dots):
    """Return the dotted integrals that are finite, and those that have exactly a simple pole.

    The integral of x^n (U + F)^(-D/2) converges inside the cone over the Newton polytope (a theorem
    of Nilsson and Passare). On one facet it has a simple pole, whose residue is again such an
    integral. This uses neither the IR regions nor a counterterm.
    """
    finite, divergent = [], []
    for sector in nonzero_sectors(family):
        graph, lines = symanzik(family, sector), positions(sector)
        facets = cone_facets([[1, *(a[i] for i in lines)] for a in (*graph.u, *graph.f)])
        for indices in (n for dots in range(most_dots + 1) for n in dotted(family, sector, dots)):
            ray = [dimension // 2, *(indices[i] for i in lines)]
            heights = [sum(a * b for a, b in zip(ray, f, strict=True)) for f in facets]
            # Beyond this bound the Γ function in front of the integral has a zero.
            if min(heights) >= 0 and sum(indices) < (family.loops + 1) * dimension // 2:
                if 0 not in heights:
                    finite.append(family.integral(indices))
                elif heights.count(0) == 1:
                    divergent.append(family.integral(indices))
    return finite, divergent


def check_poles(family, point, random, count=10, uv_mass_squared=ONE):
    """Integrals whose poles are known from their polytope have just those poles by the table.

    A missing relation leaves a pole in a finite integral; a wrong one tends to remove a true pole.
    """
    cases = []
    for dimension in (4, 6, 8):
        kinds = integrals_by_pole(family, dimension, most_dots=4)
        chosen = [
            (integral, orders)
            for kind, orders in zip(kinds, ([], [-1]), strict=True)
            for integral in random.sample(kind, min(count, len(kind)))
        ]
        if chosen:
            sums = [{integral: ONE} for integral, _ in chosen]
            rows = symbolic_reduction([family], sums, dimension, point, Runtime(1)).rows
            cases += [(dimension, *case, row) for case, row in zip(chosen, rows, strict=True)]
    spurious = max((-leading_order(c) for *_, row in cases for c in row.values()), default=0)
    table = table_of(family, point, max(spurious - 1, -1), uv_mass_squared=uv_mass_squared)
    for dimension, integral, orders, row in cases:
        found = pole_orders(table, row)
        assert found == orders, f"{integral} in D = {dimension} has poles {found}, not {orders}"
    return len(cases)


def pole_orders(table, row):
    """Return the negative orders at which a sum of masters does not vanish by the table."""
    total, deepest = {}, 2 * table.family.loops
    for master, weight in row.items():
        for power, factor in laurent(weight, deepest - 1).items():
            for order in range(-deepest, -power):
                for label, value in table.rows[Label(master, order)].items():
                    key = power + order, label
                    total[key] = total.get(key, ZERO) + factor * value
    return sorted({order for (order, _), value in total.items() if value})
