"""The families of a run, with everything that their counterterms bring along."""

from collections.abc import Sequence
from functools import cached_property

from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Master
from ffi_cli.finite.counterterm_families import OWN, CountertermFamilies, Group
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.finite.subtraction import multiplied, subtracted
from ffi_cli.ibp.basis import Basis
from ffi_cli.ibp.masters import all_symbols, choose_masters
from ffi_cli.ibp.recording import Expression
from ffi_cli.modular.generic import generic_points, salt_of
from ffi_cli.relations.space import Space

FiniteProduct = tuple[
    FiniteIntegrand, ...
]  # a finite integral: the product of these seeds, each made finite by R̄


class Problem:
    """Each part is worked out when it is first needed."""

    def __init__(
        self,
        families: Sequence[Family],
        uv_mass_squared: Rational,
        threads: int,
        extra_seed_depth: int,
    ) -> None:
        self.families, self.threads, self.extra_seed_depth = families, threads, extra_seed_depth
        self.symbols = all_symbols(families)
        self.salt = salt_of(content_key(families), uv_mass_squared)
        self.generic_points = list(generic_points(self.salt, self.symbols))
        self._uv_mass_squared = uv_mass_squared
        self._spaces: dict[Group, Space] = {}
        self._subtracted: dict[FiniteIntegrand, Expression] = {}

    @cached_property
    def layers(self) -> CountertermFamilies:
        return CountertermFamilies(self.families, self._uv_mass_squared)

    @cached_property
    def bases(self) -> dict[Group, Basis]:
        groups = sorted(set(self.layers.group_of.values()))
        return {
            group: Basis(
                self.layers.members(group),
                self.threads,
                self.extra_seed_depth,
                group.kind != OWN,
                self.salt,
            )
            for group in groups
        }

    def space(self, group: Group) -> Space:
        if group not in self._spaces:
            masters = choose_masters(self.bases[group])
            self._spaces[group] = Space(self.bases, group, self.layers.signatures(group), masters)
        return self._spaces[group]

    def expression(self, recipe: FiniteProduct) -> Expression:
        for seed in recipe:
            if seed not in self._subtracted:
                self._subtracted[seed] = subtracted(self.layers, seed)
        factors = [self._subtracted[seed] for seed in recipe]
        return factors[0] if len(factors) == 1 else multiplied(self.layers, factors)

    def deepest_pole(self, group: Group) -> int:
        """Return 2L, or more if a preferred master has a pole in its own coefficients."""
        return 2 * group.loops + max(map(pole_order, self.space(group).layout.masters), default=0)


def pole_order(master: Master) -> int:
    """Return the order of the deepest pole at ε = 0 among a combination's coefficients."""
    factors = (factor for _, value in master.terms for factor in value.factors()[1])
    return max([0, *(-power for factor, power in factors if str(factor) == EPS)])
