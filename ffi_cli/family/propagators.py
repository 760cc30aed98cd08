"""Sets of propagators: their spelling, their independence and their completion.

A graph has fewer lines than there are scalar products with a loop momentum. Further squares, the
irreducible scalar products (ISPs), complete its lines to a basis. They occur only in numerators.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from flint import fmpz_mat, nmod_mat

from ffi_cli.algebra.rational import ZERO, Rational, symbols_of
from ffi_cli.family.loops import Vector, vector_order
from ffi_cli.family.model import Gram, Line, Propagator, as_line, line_propagator, scalar_products
from ffi_cli.modular.generic import LARGE, GenericPoint, salt_of

_SMALL = {n: Rational.of(n) for n in range(-2, 3)}


def spell_sum(terms: Iterable[tuple[Rational, str]]) -> str:
    """Write a sum of coefficients times names. The empty name stands for 1.

    >>> spell_sum([(Rational.of(1), "l1"), (Rational.of(-1) / 2, "p1"), (ZERO, "p2")])
    'l1-1/2*p1'
    """
    text = ""
    for coefficient, name in terms:
        if not coefficient:
            continue
        factor = str(coefficient)
        if name and factor in ("1", "-1"):
            factor = factor[:-1]
        elif name:
            factor = f"({factor})*" if is_bare_sum(factor) else f"{factor}*"
        text += "+" * (not factor.startswith("-")) + factor + name
    return text.removeprefix("+") or "0"


def is_bare_sum(text: str) -> bool:
    """Tell if a factorised coefficient needs brackets, as only a single polynomial does."""
    return "(" not in text and ("+" in text or "-" in text[1:])


def spell_product(first: str, second: str) -> str:
    return f"{first}^2" if first == second else f"{first}*{second}"


def _spell_momentum(weights: Iterable[Rational | int], names: Sequence[str]) -> str:
    text = spell_sum(zip(map(Rational.of, weights), names, strict=True))
    return text if text in names else f"({text})"


def spell_line(line: Line, loop_momenta: Sequence[str], external_momenta: Sequence[str]) -> str:
    """Write a line as in a family file: `(l1-l2+p1)^2-msq` or `2*l1*v-w`."""
    scale = Rational.of(line.scale)
    constant = -scale * line.mass_squared, ""
    if line.linear:
        lead = next(weight for weight in line.shift if weight)
        loop = _spell_momentum(line.loop, loop_momenta)
        direction = _spell_momentum((weight / lead for weight in line.shift), external_momenta)
        return spell_sum([(2 * scale * lead, f"{loop}*{direction}"), constant])
    momentum = _spell_momentum((*line.loop, *line.shift), (*loop_momenta, *external_momenta))
    return spell_sum([(scale, f"{momentum}^2"), constant])


def spell_propagator(
    propagator: Propagator, loop_momenta: Sequence[str], external_momenta: Sequence[str], gram: Gram
) -> str:
    """Write any propagator: as a line if it is one, otherwise multiplied out."""
    loops, names = len(loop_momenta), (*loop_momenta, *external_momenta)
    if line := as_line(propagator, loops, gram):
        return spell_line(line, loop_momenta, external_momenta)
    products = [spell_product(names[i], names[j]) for i, j in scalar_products(loops, len(gram))]
    return spell_sum([*zip(propagator.products, products, strict=True), (propagator.constant, "")])


def independent_rows(rows: Sequence[Sequence[Rational]]) -> list[int]:
    """Return the positions of the rows that do not depend on earlier ones.

    They are found at a generic point modulo a large prime, which proves independence.
    """
    if not rows or not rows[0]:
        return []
    values = [value for row in rows for value in row if value]
    point = GenericPoint.of(salt_of(values), sorted(symbols_of(values)), within=LARGE)
    matrix = nmod_mat([[*map(point.residue, row)] for row in rows], point.prime)
    reduced, rank = matrix.transpose().rref()
    return [next(j for j in range(i, len(rows)) if reduced[i, j]) for i in range(rank)]


def bad_minor(lines: dict[int, Line], loops: int) -> tuple[list[int], int] | None:
    """Find lines whose loop momenta have a determinant other than 0 and ±1, and return it too."""
    distinct = {line.loop: i for i, line in reversed(lines.items())}
    for chosen in combinations(sorted(distinct.values()), loops):
        minor = int(fmpz_mat([list(lines[i].loop) for i in chosen]).det())
        if abs(minor) > 1:
            return list(chosen), minor
    return None


def complete_isps(
    propagators: Sequence[Propagator],
    loop_momenta: Sequence[str],
    external_momenta: Sequence[str],
    gram: Gram,
) -> tuple[Propagator, ...]:
    """Return the massless squares with which the propagators span all scalar products.

    The choice depends on the set of propagators alone, not on their order or their spelling.
    """
    loops, given = len(loop_momenta), len(propagators)
    pairs, rows = scalar_products(loops, len(gram)), [p.products for p in propagators]
    if len(independent_rows(rows)) == len(pairs):
        return ()
    momenta = list(dict.fromkeys(_candidates(propagators, loops, gram)))
    rows += [tuple(_SMALL[q[i] * q[j] * (1 + (i != j))] for i, j in pairs) for q in momenta]
    isps = []
    for q in (momenta[i - given] for i in independent_rows(rows) if i >= given):
        line = Line(False, Fraction(1), q[:loops], tuple(_SMALL[k] for k in q[loops:]), ZERO)
        isps.append(line_propagator(line, spell_line(line, loop_momenta, external_momenta), gram))
    return tuple(isps)


def _candidates(propagators: Sequence[Propagator], loops: int, gram: Gram) -> Iterator[Vector]:
    """Yield the momenta of candidate ISPs, loop part first. Stored tables rely on their order.

    First come the external momenta that flow through some line, added to each loop momentum.
    """
    legs = len(gram)
    singles, rest = _units(loops), (0,) * legs
    shifts, directions = {rest}, set()
    for line in filter(None, (as_line(p, loops, gram) for p in propagators)):
        directions.add(line.loop)
        if line.loop in singles and not line.linear and all(w in (0, 1, -1) for w in line.shift):
            shifts.add(tuple(int(weight.fraction()) for weight in line.shift))
    for shift in (*sorted(shifts, key=vector_order), *_units(legs)):
        yield from (loop + shift for loop in singles)
    for i, j in combinations(range(loops), 2):
        sign = 1 if any(loop[i] * loop[j] > 0 for loop in directions) else -1
        yield tuple(a + sign * b for a, b in zip(singles[i], singles[j], strict=True)) + rest


def _units(size: int) -> list[Vector]:
    return [tuple(int(i == j) for j in range(size)) for i in range(size)]
