"""The solution of an ε-form in a chart, order by order, from its values at the corner."""

from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat

from ffi_cli.analytic.charts.model import Axis
from ffi_cli.analytic.formulas.pure import FunctionProduct, Pure, multiplied
from ffi_cli.analytic.solving.pure_system import Component, PureSystem, sparse_rows
from ffi_cli.analytic.solving.words import Word, WordFunctions

# A sum of iterated integrals along one axis, each times a product of other functions.
_WordSum = dict[tuple[Word, FunctionProduct], fmpq]


def residue_matrices(
    system: PureSystem, shares: Sequence[Mapping[int, int]], axis: Axis
) -> list[fmpq_mat]:
    """Return the matrix at each pole. `shares` writes each letter through those of the chart."""
    return [
        system.combined(sum(power * residues[k] for k, power in share.items()) for share in shares)
        for residues in axis.residues
    ]


def integrated(
    legs: Sequence[tuple[Sequence[fmpq_mat], WordFunctions]],
    corner: Mapping[Component, Pure],
    wanted: Sequence[Component],
) -> dict[Component, Pure]:
    """Return the wanted components. Each leg has its residue matrices and its G functions.

    `corner` has all the components on which they depend, also those that vanish there.
    """
    values = corner
    for position in reversed(range(len(legs))):
        matrices, functions = legs[position]
        sums = _along_axis(matrices, values)
        kept = list(corner) if position else [key for key in wanted if key in sums]
        values = {key: _as_polynomial(sums[key], functions) for key in kept}
    return {key: values.get(key, {}) for key in wanted}


def _along_axis(
    matrices: Sequence[fmpq_mat], start: Mapping[Component, Pure]
) -> dict[Component, _WordSum]:
    rows = [sparse_rows(matrix) for matrix in matrices]
    found: dict[Component, _WordSum] = {}
    for i, order in sorted(start, key=lambda key: key[1]):
        total: _WordSum = {((), product): number for product, number in start[i, order].items()}
        for pole, matrix in enumerate(rows):
            integrand: _WordSum = {}
            for j, entry in matrix[i].items():
                for key, number in found.get((j, order - 1), {}).items():
                    term = entry * number
                    integrand[key] = integrand[key] + term if key in integrand else term
            total |= {((pole, *word), rest): x for (word, rest), x in integrand.items() if x}
        found[i, order] = total
    return found


def _as_polynomial(terms: _WordSum, functions: WordFunctions) -> Pure:
    """Rewrite the words. Their polynomials hold neither i nor roots, so no square comes out."""
    by_rest: dict[FunctionProduct, dict[FunctionProduct, fmpq]] = {}
    for (word, rest), number in terms.items():
        total = by_rest.setdefault(rest, {})
        for product, share in functions(word).items():
            term = number * share
            total[product] = total[product] + term if product in total else term
    found: dict[FunctionProduct, fmpq] = {}
    for rest, total in by_rest.items():
        for product, number in total.items():
            if number:
                key = multiplied(rest, product)[0]
                found[key] = found[key] + number if key in found else number
    return {product: number for product, number in found.items() if number}
