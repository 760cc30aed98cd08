"""Grows the seeds in rounds, and keeps the few that generate the lattice."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from ffi_cli.finite.by_dimension import growing_rounds
from ffi_cli.finite.counterterm_families import CountertermFamilies, Group
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.finite.numerators.candidates import Candidates
from ffi_cli.ibp.basis import Basis
from ffi_cli.ibp.recording import record
from ffi_cli.relations.lattice import Lattice, sample_in_eps
from ffi_cli.relations.problem import FiniteProduct, Problem
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.lookahead import Lookahead

Rounds = Callable[[CountertermFamilies, Basis], Iterable[Sequence[FiniteIntegrand] | Candidates]]


@dataclass(frozen=True)
class Generators:
    recipes: tuple[FiniteProduct, ...]
    saturated: bool  # a further round of seeds has left the lattice as it was
    bounded: bool  # the lattice proves that no master has a pole beyond the deepest expected
    nodes: int  # how many values of ε it takes to find their rows


def find_generators(problem: Problem, rounds: Rounds, runtime: Runtime) -> Generators:
    """Search the counterterm families first: products of their generators are finite too."""
    found: dict[Group, Generators] = {}

    def search(group: Group) -> Generators:
        if group not in found:
            signatures = problem.layers.signatures(group)
            factors = ([search(each).recipes for each in signature] for signature in signatures)
            start = [sum(chosen, ()) for choices in factors for chosen in product(*choices)]
            own = group == problem.layers.own
            seeds = (rounds if own else growing_rounds)(problem.layers, problem.bases[group])
            found[group] = _saturate(problem, group, start, seeds, runtime if own else Runtime(1))
        return found[group]

    return search(problem.layers.own)


def _new_seeds(
    problem: Problem, rounds: Iterable[Sequence[FiniteIntegrand] | Candidates]
) -> Iterator[Sequence[FiniteIntegrand] | Candidates]:
    """Yield what each round adds, with its counterterms worked out."""
    tried: set[FiniteIntegrand] = set()
    for seeds in rounds:
        if not isinstance(seeds, Candidates):
            seeds = [seed for seed in seeds if seed not in tried]
            tried.update(seeds)
            for seed in seeds:
                problem.expression((seed,))
        if seeds:
            yield seeds


def _saturate(
    problem: Problem,
    group: Group,
    kept: list[FiniteProduct],
    rounds: Iterable[Sequence[FiniteIntegrand] | Candidates],
    runtime: Runtime,
) -> Generators:
    layout = problem.space(group).layout
    if not layout.masters:
        return Generators((), True, True, 0)
    orders: list[int] = []
    result = Generators(tuple(kept), False, False, 0)
    upcoming = Lookahead(_new_seeds(problem, rounds))
    for number, fresh in enumerate(upcoming, 1):
        with runtime.stage(f"round {number} of seeds") as stage:
            stage.count("seeds", len(fresh))
            old = result.recipes
            expressions = [problem.expression(recipe) for recipe in old]
            if isinstance(fresh, Candidates):
                rows, points = fresh.record(layout, expressions), [fresh.point]
            else:
                if runtime.jobs > 1 and not result.bounded:  # this round cannot be the last
                    upcoming.start_next()
                expressions += [problem.expression((seed,)) for seed in fresh]
                rows, points = record(layout, expressions, problem.symbols), problem.generic_points
            values, p = sample_in_eps(rows, points, result.nodes, problem.threads)
            lattice = Lattice(values, p, problem.deepest_pole(group) + 1, problem.threads)
            if result.bounded and lattice.first_free_orders == orders:
                return Generators(result.recipes, True, True, result.nodes)
            orders = lattice.first_free_orders
            picked = lattice.generators()
            chosen = tuple(old[i] if i < len(old) else (fresh[i - len(old)],) for i in picked)
            nodes = lattice.shape.nodes + len(lattice.shape.roots) + 1
            result = Generators(chosen, False, lattice.is_bounded, nodes)
    return result
