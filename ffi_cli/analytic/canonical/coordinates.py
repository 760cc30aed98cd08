"""A logarithmic system as matrices in ε alone, one for each independent differential form.

A logarithmic form is known by its poles, and these show on the lines through a generic point along
the axes. So linear relations among the entries can be read off there, without knowing any letter.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat

from ffi_cli.algebra.rational import EPS, Rational, ring
from ffi_cli.algebra.sums import Key
from ffi_cli.analytic.canonical.logarithmic import LogarithmicBasis
from ffi_cli.analytic.canonical.quotients import Quotient, QuotientField, least_multiple

FormRow = dict[tuple[int, int], Rational]  # by the numbers of a master and of a form
_Entry = tuple[int, int]


def form_coordinates(basis: LogarithmicBasis) -> dict[int, FormRow]:
    """Return the derivative of each master with its root, divided by ε and by that root."""
    field, lines = basis.field, _on_lines(basis)
    commons = [
        least_multiple(_in_variables(field, values[k]) for values in lines.values())
        for k in range(len(basis.directions))
    ]
    # Each power of ε in an entry's numerator is a form: a vector by the line and the monomial.
    vectors: dict[tuple[int, int, int], dict[tuple[object, ...], fmpq]] = defaultdict(dict)
    small, below = ring([EPS]), {}
    for (i, j), values in lines.items():
        pair = basis.radicands[i], basis.radicands[j]
        roots = None if pair[0] == pair[1] else pair  # forms with other roots are other forms
        whole = least_multiple(value.den for value in values)
        in_eps = {index: n for index, n in whole.items() if field.is_in_eps(index)}
        below[i, j] = (field.product(in_eps) * field.eps).project_to_context(small)
        for k, (value, common) in enumerate(zip(values, commons, strict=True)):
            top = value.num * field.cofactor({**common, **in_eps}, value.den)
            for powers, number in top.terms():
                vectors[i, j, int(powers[-1])][roots, k, int(powers[k])] = number
    terms: dict[tuple[int, int, int], dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for (i, j, power), row in zip(
        vectors, in_first_independent([*vectors.values()])[1], strict=True
    ):
        for form, number in row.items():
            terms[i, j, form][power,] = number
    rows: dict[int, FormRow] = {i: {} for block in basis.blocks for i in block}
    for (i, j, form), each in terms.items():
        rows[i][j, form] = Rational(small.from_dict(each), below[i, j])
    return rows


def in_first_independent(
    vectors: Sequence[Mapping[Key, fmpq]],
) -> tuple[list[int], list[dict[int, fmpq]]]:
    """Return the positions of the first vectors that form a basis, and all vectors in it."""
    places = {key: n for n, key in enumerate({key: 0 for vector in vectors for key in vector})}
    matrix = fmpq_mat(len(places), len(vectors))
    for column, vector in enumerate(vectors):
        for key, value in vector.items():
            matrix[places[key], column] = value
    reduced, rank = matrix.rref()
    rows = [[reduced[n, column] for column in range(len(vectors))] for n in range(rank)]
    pivots = [next(column for column, value in enumerate(row) if value) for row in rows]
    return pivots, [
        {n: row[column] for n, row in enumerate(rows) if row[column]}
        for column in range(len(vectors))
    ]


def root_term(field: QuotientField, radicand: Quotient, variable: int) -> Quotient:
    """Return the derivative of the logarithm of a polynomial's square root."""
    slope = Quotient(radicand.num.derivative(variable) / 2, {})
    return field.times(slope, field.reciprocal(radicand.num))


def _on_lines(basis: LogarithmicBasis) -> dict[_Entry, list[Quotient]]:
    """Return each entry on each line. The diagonal comes first, since it has the simplest forms."""
    field, masters = basis.field, [i for block in basis.blocks for i in block]
    lines = {(i, i): [field.zero] * len(basis.directions) for i in masters}
    for k, each in enumerate(basis.directions):
        for i in masters:
            row = field.row_at(each.rows[i], each.others)
            root = root_term(field, field.of(basis.radicands[i], each.others), k)
            row[i] = field.total([row.get(i, field.zero), root])
            for j, value in row.items():
                lines.setdefault((i, j), [field.zero] * len(basis.directions))[k] = value
    return lines


def _in_variables(field: QuotientField, value: Quotient) -> dict[int, int]:
    return {index: n for index, n in value.den.items() if not field.is_in_eps(index)}
