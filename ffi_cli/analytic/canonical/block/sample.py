"""The matrices of the ε-form, from the block at a single small value of ε.

The columns on one generic line give the form on that line. Mostly that settles it everywhere
(closed.py). Otherwise the columns are interpolated from many lines through one base point.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, islice
from math import comb, prod
from random import Random

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from ffi_cli.algebra.rational import EPS
from ffi_cli.analytic.canonical.block.closed import continued_form
from ffi_cli.analytic.canonical.block.equations import (
    ALONG,
    BlockEquations,
    Divisor,
    Setback,
    StraightLine,
    from_t,
    generator,
    holds,
    in_t,
    with_values,
)
from ffi_cli.analytic.canonical.block.matrices import PolynomialMatrix, solved
from ffi_cli.analytic.canonical.block.sections import LineColumns, LineProblem, is_generic

MOST_LINES = 3000
SPECIAL_POINTS = "the points at which it was sampled were special"
_PATIENCE = 40  # So many special lines in a row are not bad luck.


@dataclass(frozen=True)
class Shape:
    """The ε-form dg = (ε·M − ½ dlog R)·g, and what is known of the T in f = T·g."""

    form: BlockEquations  # those of M
    radicands: Sequence[Sequence[fmpq_mpoly]]  # the factors of each R
    residues: Sequence[fmpq_mat]  # of M, averaged over each singular polynomial
    below: Divisor  # the denominator of T
    degree: int  # of its numerators, in the variables

    def equations(self) -> BlockEquations:
        """Return the equations of g."""
        eps = generator(self.form.context, EPS)
        scaled = BlockEquations(self.form.mapped(eps.__mul__).numerators, self.form.denominator)
        return scaled.times([[(p, fmpq(-1, 2)) for p in factors] for factors in self.radicands])


def generic_lines(
    singular: Sequence[fmpq_mpoly], names: Sequence[str], seed: int
) -> Iterator[StraightLine]:
    """Yield different generic lines through one point, with small coordinates."""
    random, reach = Random(seed), 40 * 4**seed
    for size in range(3, 3 + _PATIENCE):
        base = {x: random.randint(2, size * (1 + 10 * seed)) for x in names}
        if all(with_values(each, base) for each in singular):
            break
    seen, failures = set(), 0
    while failures < _PATIENCE:
        direction = (1, *(random.randint(-reach, reach) for _ in names[1:]))
        line = StraightLine(base, dict(zip(names, direction, strict=True)))
        failures += 1
        if direction not in seen and is_generic(line, singular):
            failures = 0
            yield line
        seen.add(direction)
    raise Setback(SPECIAL_POINTS)


class BlockSample:
    """A block at one value of ε. The seed chooses the lines, and a larger one larger numbers."""

    def __init__(
        self, equations: BlockEquations, singular: Sequence[fmpq_mpoly], eps: fmpq, seed: int
    ) -> None:
        self._eps, self._exact = eps, singular
        self._equations = equations.at({EPS: eps})
        if not self._equations.denominator:
            raise Setback(SPECIAL_POINTS)
        self._singular = [with_values(each, {EPS: eps}) for each in singular]
        self._lines = generic_lines(self._singular, list(equations.numerators), seed)
        self.line = next(self._lines)
        self.problem = LineProblem(self._equations, self._singular, self.line, eps)
        # The other singular polynomials hold ε, and the ε-form is regular at them.
        self._letters = [k for k, each in enumerate(singular) if not holds(each, EPS)]

    @cached_property
    def columns(self) -> LineColumns | None:
        return self.problem.columns()

    @property
    def _found(self) -> LineColumns:
        if self.columns is None:
            raise Setback("too few combinations of its masters have logarithmic singularities")
        return self.columns

    @cached_property
    def _on_line(self) -> PolynomialMatrix:
        numerators = [list(map(from_t, row)) for row in self._found.numerators]
        return self._over_one_denominator(numerators, self.problem.singular)

    @cached_property
    def form_on_line(self) -> BlockEquations:
        """The equations of M on the first line."""
        return self._form(self.problem.equations, self._on_line, self.problem.singular)

    def shape(self) -> Shape:
        residues = [self._residue(k) for k in self._letters]
        degree = max(int(each.total_degree()) for row in self._on_line for each in row)
        radicands, below = self._radicands(self._exact), self._below(self._exact)
        return Shape(self._whole_form(), radicands, residues, below, degree)

    def _whole_form(self) -> BlockEquations:
        if len(self.line.base) == 1:
            return self._off_line(self.form_on_line)
        letters, branchings = [self._singular[k] for k in self._letters], self._found.branchings
        roots = [{n for n, k in enumerate(self._letters) if each[k]} for each in branchings]
        if form := continued_form(self.form_on_line, self.line, letters, roots):
            return form
        columns = self._over_one_denominator(self._interpolated(), self._singular)
        return self._form(self._equations, columns, self._singular)

    def _off_line(self, form: BlockEquations) -> BlockEquations:
        """Go back from t to the only variable."""
        ((name, start),) = self.line.base.items()
        context = self._equations.context
        images = generator(context, name) - start, generator(context, EPS)
        moved = form.mapped(lambda each: each.compose(*images, ctx=context))
        return BlockEquations({name: moved.numerators[ALONG]}, moved.denominator)

    def _below(self, singular: Sequence[fmpq_mpoly]) -> Divisor:
        return [(p, max(poles)) for p, poles in zip(singular, self.problem.poles[:-1], strict=True)]

    def _radicands(self, singular: Sequence[fmpq_mpoly]) -> list[list[fmpq_mpoly]]:
        return [[singular[k] for k in self._letters if each[k]] for each in self._found.branchings]

    def _over_one_denominator(
        self, rows: PolynomialMatrix, singular: Sequence[fmpq_mpoly]
    ) -> PolynomialMatrix:
        pairs = list(zip(singular, self.problem.poles[:-1], strict=True))
        factors = [prod(p ** (max(n) - n[i]) for p, n in pairs) for i in range(len(rows))]
        return [[each * x for each in row] for row, x in zip(rows, factors, strict=True)]

    def _form(
        self, equations: BlockEquations, columns: PolynomialMatrix, singular: Sequence[fmpq_mpoly]
    ) -> BlockEquations:
        """Transform the equations with the numerators of T, and take ε and the roots out."""
        size, names = len(columns), list(equations.numerators)
        scaled = equations.times([self._below(singular)] * size)
        sides = [scaled.excess(columns, x) for x in names]
        rows, bottoms = solved(columns, [[x for m in sides for x in m[i]] for i in range(size)])
        below = prod((singular[k] for k in self._letters), start=equations.context.constant(1))
        for i, bottom in enumerate(bottoms):
            parts = [divmod(each * below, bottom * equations.denominator) for each in rows[i]]
            if any(rest for _, rest in parts):
                raise Setback("a singularity that moves with ε could not be removed")
            rows[i] = [quotient for quotient, _ in parts]
        tops = {x: [row[k * size : (k + 1) * size] for row in rows] for k, x in enumerate(names)}
        roots = [[(p, fmpq(1, 2)) for p in factors] for factors in self._radicands(singular)]
        form = BlockEquations(tops, below).times(roots)
        return BlockEquations(form.mapped(lambda each: each / self._eps).numerators, below)

    def _residue(self, letter: int) -> fmpq_mat:
        """Return the mean of M's residues at the zeros of a polynomial, between equal roots."""
        p, roots = in_t(self.problem.singular[letter]), self._found.branchings
        _, inverse, _ = (in_t(self.form_on_line.denominator) // p).xgcd(p)
        last, scale = p.degree() - 1, p.derivative().leading_coefficient()
        return fmpq_mat(
            [
                [
                    (in_t(each) * inverse % p)[last] / scale if roots[i] == roots[j] else fmpq(0)
                    for j, each in enumerate(row)
                ]
                for i, row in enumerate(self.form_on_line.numerators[ALONG])
            ]
        )

    def _interpolated(self) -> PolynomialMatrix:
        """Return the numerators of T. A power of t gives their terms of that degree at the base."""
        context, names = self._equations.context, list(self._equations.numerators)
        degree = max(each.degree() for row in self._found.numerators for each in row)
        count, size = comb(degree + len(names) - 1, degree), self._equations.size
        if count > MOST_LINES:
            raise Setback(f"it would have to be solved on more than {MOST_LINES} lines")
        samples = list(islice(self._samples(), count))
        shifted = {x: generator(context, x) - self.line.base[x] for x in names}
        entries = [context.constant(0)] * size**2
        for k in range(degree + 1):
            monomials = list(combinations_with_replacement(names, k))
            used = samples[: len(monomials)]
            table = [[prod(line.direction[x] for x in m) for m in monomials] for line, _ in used]
            try:
                numbers = fmpq_mat(table).solve(fmpq_mat([[x[k] for x in f] for _, f in used]))
            except ZeroDivisionError:
                raise Setback(SPECIAL_POINTS) from None
            for monomial, row in zip(monomials, numbers.tolist(), strict=True):
                term = prod((shifted[x] for x in monomial), start=context.constant(1))
                entries = [each + term * x for each, x in zip(entries, row, strict=True)]
        return [entries[i * size : (i + 1) * size] for i in range(size)]

    def _samples(self) -> Iterator[tuple[StraightLine, list[fmpq_poly]]]:
        yield self.line, [each for row in self._found.numerators for each in row]
        failures = 0
        while failures < _PATIENCE:
            line = next(self._lines)
            problem = LineProblem(self._equations, self._singular, line, self._eps)
            failures += 1
            if problem.poles == self.problem.poles:
                columns = problem.columns(self._found.branchings)
                if columns is not None:
                    failures = 0
                    yield line, [each for row in columns.numerators for each in row]
        raise Setback(SPECIAL_POINTS)
