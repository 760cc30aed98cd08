"""Leave out the letters with square roots that the wanted orders do not hold.

A root often enters only at a high weight, as the pentagon's does beyond order ε⁰. The lower orders
are then simpler without the variables that would rationalise it. A letter is idle if its matrix
annihilates the unknowns at a generic point. Its zeros still bound the region.
"""

from dataclasses import replace

from flint import acb, arb, fmpq_mat

from ffi_cli.algebra.precision import precision
from ffi_cli.analytic.charts.cells import cell
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.solving.boundary import FIRST_DIGITS
from ffi_cli.analytic.solving.problem import PureProblem
from ffi_cli.analytic.solving.pure_system import PureSystem, VectorSeries, bits_for, sparse_rows
from ffi_cli.analytic.solving.regions import Alphabet

_DIGITS_OF_ZERO = 30


def without_idle_letters(problem: PureProblem) -> tuple[PureProblem, PureProblem]:
    """Return the problem without them, and the whole one. Both remember the numbers of the test."""
    if not any(letter.roots for system in problem.systems for letter in system.letters):
        return problem, problem
    polynomials = problem.alphabet.polynomials()
    point, numbers = problem.numbers_in(cell(polynomials, problem.point), FIRST_DIGITS)
    whole = replace(problem, first_point=point)
    with precision(bits_for(FIRST_DIGITS)):
        systems = [_with_active_letters(system, numbers[system]) for system in problem.systems]
    letters = [letter for system in systems for letter in system.letters]
    alphabet = Alphabet([*letters, *problem.walls, *map(Algebraic, polynomials)])
    if alphabet.roots.keys() == problem.alphabet.roots.keys():
        return whole, whole
    return replace(whole, systems=systems, alphabet=alphabet), whole


def _with_active_letters(system: PureSystem, numbers: VectorSeries) -> PureSystem:
    last = system.last_orders(min(numbers))
    kept = [
        (letter, matrix)
        for letter, matrix in zip(system.letters, system.matrices, strict=True)
        if not letter.roots or _is_active(matrix, last, numbers)
    ]
    return replace(system, letters=[x for x, _ in kept], matrices=[x for _, x in kept])


def _is_active(matrix: fmpq_mat, last: list[int], numbers: VectorSeries) -> bool:
    tiny = arb(10) ** -_DIGITS_OF_ZERO
    sums = (
        sum((vector[j] * x for j, x in row.items()), acb(0))
        for row, top in zip(sparse_rows(matrix), last, strict=True)
        for order, vector in numbers.items()
        if order < top
    )
    return not all(value.contains(0) and value.rad() < tiny for value in sums)
