"""A logarithmic system as matrices in ε alone, one for each independent differential form.

A logarithmic form is known by its residues, and these show on the lines through a generic point
along the axes. So they can serve as its coordinates, without knowing any letter.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ffi_cli.algebra.rational import EPS, Rational, ring
from ffi_cli.analytic.canonical.coupling.logarithmic import LogarithmicBasis
from ffi_cli.analytic.canonical.coupling.quotients import Quotient, QuotientField, least_multiple
from ffi_cli.analytic.canonical.elimination import in_first_independent

FormRow = dict[tuple[int, int], Rational]  # by the numbers of a master and of a form
_Entries = dict[tuple[int, int], list[Quotient]]  # each entry on each line
_RING = ring([EPS])


def form_coordinates(basis: LogarithmicBasis) -> dict[int, FormRow]:
    """Return the derivative of each master with its root, divided by ε and by that root."""
    # Entries between different pairs of roots are different forms, however they look on the lines.
    kinds: dict[tuple[Rational, ...], _Entries] = defaultdict(dict)
    for (i, j), values in _on_lines(basis).items():
        pair = basis.radicands[i], basis.radicands[j]
        kinds[() if pair[0] == pair[1] else pair][i, j] = values
    rows: dict[int, FormRow] = {i: {} for block in basis.blocks for i in block}
    first = 0
    for radicands, entries in kinds.items():
        found = _coordinates(basis, entries, radicands)
        for (i, j, form), value in found.items():
            rows[i][j, first + form] = value
        first += max((form + 1 for _, _, form in found), default=0)
    return rows


def _coordinates(
    basis: LogarithmicBasis, entries: _Entries, radicands: Sequence[Rational]
) -> dict[tuple[int, int, int], Rational]:
    """Return the coordinates of entries between the same two roots, by row, column and form."""
    field = basis.field
    commons = [
        least_multiple(_in_variables(field, values[k]) for values in entries.values())
        for k in range(len(basis.directions))
    ]
    # Each power of ε in an entry's numerator is a form: a vector by the line and the monomial.
    vectors: dict[tuple[int, int, int], dict[tuple[int, int], fmpq]] = defaultdict(dict)
    below = {}
    for (i, j), values in entries.items():
        whole = least_multiple(value.den for value in values)
        in_eps = {index: n for index, n in whole.items() if field.is_in_eps(index)}
        below[i, j] = (field.product(in_eps) * field.eps).project_to_context(_RING)
        for k, (value, common) in enumerate(zip(values, commons, strict=True)):
            top = value.num * field.cofactor({**common, **in_eps}, value.den)
            for powers, number in top.terms():
                vectors[i, j, int(powers[-1])][k, int(powers[k])] = number
    every = list(vectors.values())
    pivots, combinations = in_first_independent(every)
    residues = list(_residues(basis, [every[n] for n in pivots], commons, radicands))
    chosen = [residues[n] for n in in_first_independent(residues)[0]]
    terms: dict[tuple[int, int, int], dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for (i, j, power), combination in zip(vectors, combinations, strict=True):
        for form, residue in enumerate(chosen):
            if number := sum((x * residue[n] for n, x in combination.items()), fmpq(0)):
                terms[i, j, form][power,] = number
    return {key: Rational(_RING.from_dict(each), below[key[:2]]) for key, each in terms.items()}


def _residues(
    basis: LogarithmicBasis,
    forms: Sequence[Mapping[tuple[int, int], fmpq]],
    commons: Sequence[Mapping[int, int]],
    radicands: Sequence[Rational],
) -> Iterator[dict[int, fmpq]]:
    """Yield linear functions of the forms, which together determine them.

    The residues away from the branch points come first. The numerators' coefficients follow, from
    the highest, which belongs to the residue at infinity.
    """
    field = basis.field
    for k, (each, common) in enumerate(zip(basis.directions, commons, strict=True)):
        branches = [field.reciprocal(field.of(x, each.others).num).den for x in radicands]
        slope = _univariate(field.product(common), k).derivative()
        degree = max((n for form in forms for line, n in form if line == k), default=0)
        tops = [fmpq_poly([form.get((k, n), 0) for n in range(degree + 1)]) for form in forms]
        for index in sorted(set(common).difference(*branches)):
            factor = _univariate(field.factors[index], k)
            weight = (slope % factor).xgcd(factor)[1]
            values = [top * weight % factor for top in tops]
            for power in range(factor.degree()):
                yield {n: value[power] for n, value in enumerate(values)}
    for key in sorted({key for form in forms for key in form}, key=lambda key: (key[0], -key[1])):
        yield {n: form.get(key, fmpq(0)) for n, form in enumerate(forms)}


def _univariate(polynomial: fmpq_mpoly, variable: int) -> fmpq_poly:
    terms = {int(powers[variable]): number for powers, number in polynomial.terms()}
    return fmpq_poly([terms.get(n, 0) for n in range(max(terms) + 1)])


def root_term(field: QuotientField, radicand: Quotient, variable: int) -> Quotient:
    """Return the derivative of the logarithm of a polynomial's square root."""
    slope = Quotient(radicand.num.derivative(variable) / 2, {})
    return field.times(slope, field.reciprocal(radicand.num))


def _on_lines(basis: LogarithmicBasis) -> _Entries:
    """Return the entries on the lines, with the roots' terms added to the diagonal."""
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
