"""The new masters and their system in the original variables, and the check of both."""

from collections.abc import Mapping
from fractions import Fraction

from flint import fmpq, fmpq_mat

from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.analytic.canonical.coupling.coordinates import root_term
from ffi_cli.analytic.canonical.coupling.quotients import Quotient, QuotientField, QuotientRow
from ffi_cli.analytic.canonical.coupling.scales import OverallScale, value_at
from ffi_cli.analytic.canonical.coupling.tidying import TidyBasis
from ffi_cli.analytic.canonical.elimination import in_first_independent
from ffi_cli.analytic.canonical.model import Transformation
from ffi_cli.systems.model import DifferentialSystem

_Derivatives = dict[str, dict[int, QuotientRow]]


def new_derivatives(
    system: DifferentialSystem[int], basis: TidyBasis, values: Mapping[str, int]
) -> _Derivatives:
    """Return the system of rows·f. The values are a generic ε, and one for the scale.

    All entries are constant combinations of a few. Only those are computed, and at that ε.
    """
    field = basis.field
    entries: dict[tuple[int, int], dict[int, fmpq]] = {}
    for i in basis.radicands:
        for (j, form), number in sorted(basis.matrices[i].items(), reverse=True):
            entries.setdefault((i, j), {})[form] = number
    pivots, combinations = in_first_independent([*entries.values()])
    keys, found = list(entries), {}
    for variable, name in enumerate(field.variables):
        roots = {i: root_term(field, field.of(x), variable) for i, x in basis.radicands.items()}
        forms = []
        for i, j in (keys[pivot] for pivot in pivots):
            entry = _entry(system, basis, variable, (i, j), values)
            whole = field.total([entry, roots[i].scaled(int(i == j))])
            forms.append(Quotient(whole.num * field.eps / values[EPS], whole.den))
        terms = {(i, i): [(root, field.number(-1))] for i, root in roots.items()}
        for key, combination in zip(keys, combinations, strict=True):
            terms.setdefault(key, []).extend(
                (forms[n], field.number(x)) for n, x in combination.items()
            )
        rows: dict[int, QuotientRow] = {i: {} for i in roots}
        for (i, j), pairs in terms.items():
            rows[i] |= {j: value} if (value := field.dot(pairs)) else {}
        found[name] = rows
    return found


def _entry(
    system: DifferentialSystem[int],
    basis: TidyBasis,
    variable: int,
    key: tuple[int, int],
    values: Mapping[str, int],
) -> Quotient:
    """Return one entry of (T' + T·A)·T⁻¹."""
    field, (i, j), at_eps = basis.field, key, {EPS: values[EPS]}
    given = system.derivatives[field.variables[variable]]
    row = field.row_at(basis.rows[i], at_eps)
    column = field.row_at({k: each[j] for k, each in basis.inverse.items() if j in each}, at_eps)
    slopes = {k: field.derivative(value, variable) for k, value in row.items() if k in column}
    terms = [
        (weight, {m: field.of(value, values) for m, value in given[k].items() if m in column})
        for k, weight in row.items()
    ]
    derivative = field.combination([(field.one, slopes), *terms])
    return field.dot((value, column[k]) for k, value in derivative.items())


class ScaleRestorer:
    """Turns the search's results into functions of all variables."""

    def __init__(self, basis: TidyBasis, scale: OverallScale | None) -> None:
        self._field: QuotientField = basis.field
        self._basis, self._scale = basis, scale
        self._old = scale.degrees if scale else dict.fromkeys(basis.radicands, Fraction(0))
        self._new: dict[int, Fraction] = {}  # the degrees of rows·f, without their term in ε
        self._radicands = {}
        for i, radicand in basis.radicands.items():
            polynomial = self._field.of(radicand)
            degree = scale.degree(polynomial.num) if scale else 0
            degree += int(degree + 2 * self._old[i]) % 2
            self._new[i] = Fraction(-degree, 2)
            self._radicands[i] = self._function(polynomial, degree)

    def transformation(
        self, derivatives: _Derivatives, names: Mapping[int, str], unsolved: Mapping[str, str]
    ) -> Transformation:
        """Number the new masters in the order of their blocks, and name the old ones."""
        basis, old, new = self._basis, self._old, self._new
        system = self._system(derivatives).triangular()
        places = {i: n for n, i in enumerate(system.unknowns)}
        rows = [
            {names[j]: self._function(x, new[i] - old[j]) for j, x in _downwards(basis.rows[i])}
            for i in places
        ]
        inverse = {
            names[i]: {places[j]: self._function(x, old[i] - new[j]) for j, x in _downwards(row)}
            for i, row in basis.inverse.items()
        }
        renumbered = {
            x: {n: {places[j]: value for j, value in each[i].items()} for i, n in places.items()}
            for x, each in system.derivatives.items()
        }
        blocks = [[places[i] for i in block] for block in system.blocks]
        radicands = [self._radicands[i] for i in places]
        return Transformation(
            rows, radicands, DifferentialSystem(blocks, renumbered), inverse, unsolved
        )

    def _function(self, value: Quotient, degree: Fraction | int) -> Rational:
        if self._scale is None:
            return self._field.rational(value)
        return self._scale.restored(value.num, self._field.product(value.den), degree)

    def _system(self, derivatives: _Derivatives) -> DifferentialSystem[int]:
        new, weights = self._new, {}
        if scale := self._scale:
            weights = {**scale.weights, scale.name: 1}
            derivatives = derivatives | {
                scale.name: {i: self._by_scale(derivatives, scale, i) for i in new}
            }
        restored = {
            x: {
                i: {
                    j: self._function(value, new[i] - new[j] - weights.get(x, 0))
                    for j, value in row.items()
                }
                for i, row in rows.items()
            }
            for x, rows in derivatives.items()
        }
        return DifferentialSystem([list(new)], restored)

    def _by_scale(self, derivatives: _Derivatives, scale: OverallScale, i: int) -> QuotientRow:
        """Return a master's derivative by the scale, which follows from its degree."""
        field = self._field
        degree = Rational.symbol(EPS) * scale.slope + self._new[i]
        terms = [
            (field.of(Rational.symbol(x) * -scale.weights[x]), rows[i])
            for x, rows in derivatives.items()
        ]
        return field.combination([*terms, (field.of(degree), {i: field.one})])


def _downwards(row: QuotientRow) -> list[tuple[int, Quotient]]:
    return [(key, row[key]) for key in sorted(row, reverse=True)]


def first_wrong(
    system: DifferentialSystem[str], found: Transformation, point: Mapping[str, int]
) -> int | None:
    """Return the first new master that does not obey its equations at a point, if there is one."""
    places = {name: n for n, name in enumerate(found.inverse)}
    size = len(places)
    rows = fmpq_mat(size, size)
    for i, row in enumerate(found.rows):
        for name, value in row.items():
            rows[i, places[name]] = value_at(value, point)
    wrong = []
    for x, given in system.derivatives.items():
        old, new, slopes = (fmpq_mat(size, size) for _ in range(3))
        for name, i in places.items():
            for other, value in given[name].items():
                old[i, places[other]] = value_at(value, point)
            for j, value in found.system.derivatives[x][i].items():
                new[i, j] = value_at(value, point)
            for other, value in found.rows[i].items():
                slopes[i, places[other]] = _slope_at(value, x, point)
        wrong += [
            i for i, rest in enumerate((slopes + rows * old - new * rows).tolist()) if any(rest)
        ]
    return min(wrong, default=None)


def _slope_at(value: Rational, name: str, point: Mapping[str, int]) -> fmpq:
    if name not in value.num.context().names():
        return fmpq(0)
    parts = value.num, value.den, value.num.derivative(name), value.den.derivative(name)
    top, bottom, top_slope, bottom_slope = (value_at(Rational(part), point) for part in parts)
    return (top_slope * bottom - top * bottom_slope) / bottom**2
