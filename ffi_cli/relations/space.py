"""The masters that a group's finite integrals can hold: its own, and those of its counterterms.

A counterterm is a product of integrals (Sec. III C of arXiv:2504.16766), so it reduces to products
of masters. Each distinct product gets a column. The order of the columns decides which
coefficients are eliminated, and which remain as master coefficients.
"""

from collections.abc import Mapping, Sequence
from itertools import product

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.canonical import IntegralKey, key_of, sector_key
from ffi_cli.family.model import Family, Indices, Master, ShiftedIntegral, sector_of
from ffi_cli.finite.counterterm_families import VACUUM, Group
from ffi_cli.reduction.basis import Elimination
from ffi_cli.reduction.recording import Layout, SumOfProducts

Factors = tuple[tuple[Family, Indices], ...]
# Hardness is a kind (0 vacuum, 1 other counterterm, 2 own master) and then a number of lines.
_HARDEST = (2, 0)


class Space:
    """Numbers the columns. Equal products of masters get one column, whatever their origin.

    Counterterm masters are simpler than own ones, and vacuum integrals are the simplest. An own
    master whose graph is a counterterm's counts as that, so that it can replace harder ones.
    """

    def __init__(
        self,
        bases: Mapping[Group, Elimination],
        group: Group,
        signatures: Sequence[tuple[Group, ...]],
        masters: Sequence[Master],
    ) -> None:
        own = bases[group]
        # List the products of masters. With each goes its kind, which is False for a vacuum one.
        keys: dict[tuple[Elimination, ...], list[IntegralKey]] = {}
        by_key: dict[IntegralKey, tuple[bool, Factors]] = {}
        for signature in signatures:
            factors = tuple(bases[each] for each in signature)
            keys[factors] = []
            vacuum = all(each.kind == VACUUM for each in signature)
            for chosen in product(*([(b.families[f], n) for f, n in b.masters] for b in factors)):
                key = tuple(sorted(part for factor in chosen for part in key_of(*factor)))
                keys[factors].append(key)
                if vacuum or key not in by_key:
                    by_key[key] = not vacuum, chosen

        # A product that equals an own integral is linked to that. The others get columns.
        equal_to_own = {key: each for key in by_key if (each := own.find(key))}
        links: list[SumOfProducts] = [
            {(ShiftedIntegral(integral),): Rational.of(1 / factor)}
            for integral, factor in equal_to_own.values()
        ]
        hardness_of = {
            key: (kind, sum(len(n) for _, n in key), sum(sum(n) for _, n in key), key)
            for key, (kind, _) in by_key.items()
        }
        hardest_first = sorted(by_key.keys() - equal_to_own, key=hardness_of.__getitem__)[::-1]
        self.counterterms = {key: by_key[key][1] for key in hardest_first}
        column = {key: i for i, key in enumerate([*hardest_first, *equal_to_own], len(masters))}
        products = {factors: [column[key] for key in listed] for factors, listed in keys.items()}
        products[own,] = list(range(len(masters)))
        self.layout = Layout(own, masters, products, len(masters) + len(hardest_first), links)

        hardness_by_graph = {tuple(g for g, _ in key): hardness_of[key][:2] for key in equal_to_own}
        hardness = [hardness_by_graph.get(_graphs(own, master), _HARDEST) for master in masters]
        hardness += [hardness_of[key][:2] for key in hardest_first]
        self.order = sorted(  # of the columns, hardest first
            range(len(hardness)), key=lambda i: (hardness[i], i >= len(masters)), reverse=True
        )


def _graphs(basis: Elimination, master: Master) -> tuple[str, ...]:
    name, indices = max((integral for integral, _ in master.terms), key=basis.complexity)
    return sector_key(basis.families[name], sector_of(indices))
