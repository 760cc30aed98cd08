"""Letters whose dlogs are independent, and their logarithms, for a region without a chart."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from random import Random

from flint import fmpq

from ffi_cli.algebra.linear import echelon_rows
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, ZERO, Point, Rational, to_fmpq, to_fraction
from ffi_cli.analytic.charts.arithmetic import irreducibles, norm_of
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.conversion import by_roots, principal_root
from ffi_cli.analytic.formulas.functions import Function, log
from ffi_cli.analytic.solving.regions import Alphabet, imaginary_parts
from ffi_cli.family.roots import linear_in_roots, total_derivative


def independent_letters(letters: Sequence[Algebraic], point: Point) -> dict[int, dict[int, fmpq]]:
    """Choose the first independent ones. For each, return its share in the dlog of every letter."""
    draw, symbols = Random(0), sorted({name for letter in letters for name in letter.symbols})
    atomic = [_with_independent_roots(letter, point) for letter in letters]
    columns: list[dict[object, fmpq]] = [{} for _ in letters]
    found: dict[int, dict[int, fmpq]] = {}
    for n in count():  # A random point that tells no further letters apart shows that none does.
        sample = {x: Fraction(draw.randrange(1 << 40)) for x in symbols}
        for letter, column in zip(atomic, columns, strict=True):
            column |= {(n, key): number for key, number in _dlog_at(letter, sample)}
        before, found = found, {min(row): row for row in echelon_rows(columns)}
        if len(found) == len(before):
            break
    return found


def _dlog_at(letter: Algebraic, sample: Point) -> Iterator[tuple[object, fmpq]]:
    """Yield the number in front of each product of roots, in the derivative by each symbol."""
    squares = {name: square.substitute(sample) for name, square in letter.roots.items()}
    parts = Rational(letter.value.num), Rational(letter.value.den)
    inverses = [linear_in_roots(1 / part.substitute(sample), squares) for part in parts]
    for name in sorted(letter.symbols):
        above, below = (
            total_derivative(part, name, letter.roots).substitute(sample) * inverse
            for part, inverse in zip(parts, inverses, strict=True)
        )
        for roots, number in by_roots(above - below, squares).items():
            yield (name, roots), to_fmpq(number.fraction())


def _with_independent_roots(letter: Algebraic, point: Point) -> Algebraic:
    """Split each root into those of irreducible factors, of which no product is rational."""
    values, squares = {}, {}
    for name, square in letter.roots.items():
        [(value, function)] = principal_root(square, point).parts
        [(product, number)] = function.items()
        for root, _ in product:
            squares[str(root)] = root.argument.value if root.argument else -ONE
            value *= Rational.symbol(str(root))
        values[name] = value * to_fraction(number)
    return Algebraic(letter.value.substitute(values), squares)


def further_walls(letter: Algebraic, alphabet: Alphabet, point: Point) -> Iterator[Algebraic]:
    """Yield what must keep its sign, so that the logarithm of a complex letter meets no cut."""
    if not _avoided_value(letter, alphabet, point):
        yield from imaginary_parts(letter, point, f"the letter {letter}")


def logarithm_of(letter: Algebraic, alphabet: Alphabet, region: FormulaRegion) -> Function:
    """Return the logarithm of the letter or of its negative, whichever stays off the cut."""
    if avoided := _avoided_value(letter, alphabet, region.point):
        return log(Algebraic(letter.value * -avoided, letter.squares))
    with precision(256):
        is_negative = letter.number(region.numbers(region.point)).real < 0
    return log(Algebraic(-letter.value if is_negative else letter.value, letter.squares))


def _avoided_value(letter: Algebraic, alphabet: Alphabet, point: Point) -> int:
    """Return 1 or -1 if the letter stays on the unit circle and never has that value, else 0."""
    roots = letter.roots
    imaginary = [x for x, square in roots.items() if square.substitute(point).fraction() < 0]
    conjugate = letter.value.substitute({x: -Rational.symbol(x) for x in imaginary})
    if linear_in_roots(letter.value * conjugate - 1, roots) != ZERO:
        return 0
    known = set(alphabet.polynomials())
    for value in (-1, 1):
        distance = linear_in_roots((letter.value - value) * (conjugate - value), roots)
        if known.issuperset(irreducibles([norm_of(Rational(distance.num), roots)])):
            return value
    return 0
