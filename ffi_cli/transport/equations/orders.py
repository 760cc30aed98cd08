"""Which orders of ε the unknowns need from each other, and in what sequence they can be solved."""

from collections.abc import Iterable, Mapping, Sequence

from ffi_cli.algebra.laurent import leading_order
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import Key
from ffi_cli.systems.model import DifferentialSystem

# For each unknown, the lowest power of ε with which its differential holds each other one.
LowestPowers = Mapping[Key, Mapping[Key, int]]


def lowest_powers(rows: Iterable[Mapping[Key, Rational]]) -> dict[Key, int]:
    """Return the lowest power of ε with which any of the rows holds each unknown."""
    found: dict[Key, int] = {}
    for row in rows:
        for key, value in row.items():
            found[key] = min(power := leading_order(value), found.get(key, power))
    return found


def last_orders(
    needs: LowestPowers[int], first: Sequence[int], wanted: Iterable[tuple[int, int]]
) -> dict[int, int]:
    """Return the highest order that is needed of each unknown, unless it vanishes that far.

    >>> last_orders({0: {}, 1: {0: 1}, 2: {0: -1, 1: 3}}, [0, 0, 0], [(2, 2)])
    {2: 2, 0: 3}
    """
    last: dict[int, int] = {}
    waiting = sorted(wanted, key=lambda pair: pair[1])
    while waiting:
        i, order = waiting.pop()
        if order > last.get(i, first[i] - 1):
            last[i] = order
            waiting += [(j, order - power) for j, power in needs[i].items()]
    return last


def blocks_of(needs: Mapping[Key, Iterable[Key]]) -> Sequence[Sequence[Key]]:
    """Return the smallest blocks, each after all that it needs."""
    rows = {i: dict.fromkeys(row, ONE) for i, row in needs.items()}
    return DifferentialSystem([list(needs)], {"": rows}).triangular().blocks


def shifts_in_block(block: Sequence[Key], needs: LowestPowers[Key]) -> dict[Key, int] | None:
    """Return the power of ε for each unknown that frees the block of poles, if there are such.

    They are the longest paths in a graph, unless these still grow after a round for each unknown.

    >>> shifts_in_block("ab", {"a": {"b": -1}, "b": {"a": 2}})
    {'a': 1, 'b': 0}
    """
    shifts = dict.fromkeys(block, 0)
    edges = [(i, j, power) for i in block for j, power in needs[i].items() if j in shifts]
    for _ in block:
        for i, j, power in edges:
            shifts[i] = max(shifts[i], shifts[j] - power)
    return shifts if all(power + shifts[i] >= shifts[j] for i, j, power in edges) else None
