"""Undo the mixing of weights that an ε-form cannot see.

If a matrix U(ε) commutes with those of all letters, then F = U·G gives masters G with the same
equations. So the search may return a pure master plus any function of ε times a tadpole. In masters
of uniform weight, simple integrals have weights that are one function of ε times functions of the
kinematics. That is a linear condition on U, and it is imposed for as many integrals as allow it.

This is a rule of thumb. It only chooses among bases that are all canonical.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from flint import fmpq, fmpq_mat

from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational, symbols_of, to_fmpq
from ffi_cli.algebra.sums import add_term, collect, row_at, substituted
from ffi_cli.analytic.canonical.dlog_form import DlogForm, Position, rational_rows
from ffi_cli.analytic.canonical.elimination import OrderedEchelon, inverse_rows
from ffi_cli.modular.generic import generic_number

_POINTS = 3  # of the kinematics, at which the conditions are imposed
_MOST_TRIES = 10
_Weight = TypeVar("_Weight", fmpq, Rational)
_Matrices = Sequence[Mapping[Position, fmpq]]
_Change = dict[int, dict[int, Rational]]
_Samples = dict[tuple[int, int], _Weight]  # an integral's weights, by the point and the master


def unmixed(
    form: DlogForm, labels: Sequence[object], pure: Iterable[int], old: Sequence[str]
) -> DlogForm:
    """Return such masters. Those that are `pure` stay. `old` has the hardest master first."""
    if all(i == j for i, j in form.entries) or len(basis := form.symmetries(labels)) < 2:
        return form
    rows = [form.inverse[name] for name in reversed(old) if name in form.inverse]
    with suppress(ZeroDivisionError):  # A point is not generic.
        equations = _Conditions(list(basis.values()), pure)
        for samples in _sampled(rows):
            equations.try_integral(samples)
        change = equations.solution([i == j for i, j in basis])
        if not all(value.is_constant() for row in change.values() for value in row.values()):
            change = _without_constant_part(change)
            return form.mixed(inverse_rows(change), change)
    return form


def _sampled(rows: Sequence[Mapping[int, Rational]]) -> Iterator[_Samples[Rational]]:
    """Yield each row at a few points, as functions of ε."""
    names = symbols_of(value for row in rows for value in row.values()) - {EPS}
    points = [
        {x: generic_number("unmixing", (k, x), 1 << 12) for x in names} for k in range(_POINTS)
    ]
    for row in rows:
        yield {(k, j): x for k, point in enumerate(points) for j, x in row_at(row, point).items()}


class _Conditions:
    """Linear equations for the weight of each matrix in U. A last key stands for the number 1.

    An integral with weights v(ε) asks that v(ε)·U be parallel to v(μ), for a generic number μ.
    There U = 1 is a solution. So the equations have one if their rank elsewhere is no higher.
    """

    def __init__(self, matrices: _Matrices, pure: Iterable[int]) -> None:
        self._matrices, self._size = matrices, len(matrices)
        self._values = [generic_number("unmixing", k, 1 << 20) for k in range(2)]
        self._trials = [OrderedEchelon[fmpq](self._size + 1) for _ in self._values]
        self._exact = OrderedEchelon[Rational](self._size)
        for i in pure:
            image = self._image({(0, i): fmpq(1)})
            image.setdefault((0, i), {})[self._size] = fmpq(-1)
            for equation in image.values():
                self._exact.add({n: Rational.of(value) for n, value in equation.items()})
                for trial in self._trials:
                    trial.add(equation)

    def try_integral(self, samples: _Samples[Rational]) -> None:
        """Add an integral's conditions, unless they contradict the earlier ones."""
        numbers = [
            {key: to_fmpq(x.substitute({EPS: value}).fraction()) for key, x in samples.items()}
            for value in self._values
        ]
        trials, added = [], []
        for before, weights in zip(self._trials, numbers, strict=True):
            trials.append(trial := OrderedEchelon[fmpq](before.limit))
            trial.rules = dict(before.rules)
            equations = self._parallel(weights, numbers[0])
            added.append([key for key, equation in equations.items() if trial.add(equation)])
        if added[0] and trials[0].rules.keys() == trials[1].rules.keys():
            self._trials = trials
            exact = self._parallel(samples, {key: Rational.of(x) for key, x in numbers[0].items()})
            for key in added[0]:
                self._exact.add(exact[key])

    def _image(self, samples: _Samples[_Weight]) -> dict[tuple[int, int], dict[int, _Weight]]:
        """Return each entry of v·U at each point, as the coefficients of the unknowns."""
        image: dict[tuple[int, int], dict[int, _Weight]] = {}
        for n, matrix in enumerate(self._matrices):
            terms = (
                ((k, j), samples[k, i] * _like(number, samples[k, i]))
                for (i, j), number in matrix.items()
                for k in range(_POINTS)
                if (k, i) in samples
            )
            for key, value in collect(terms).items():
                image.setdefault(key, {})[n] = value
        return image

    def _parallel(
        self, samples: _Samples[_Weight], target: _Samples[_Weight]
    ) -> dict[tuple[int, int], dict[int, _Weight]]:
        image: dict[tuple[int, int], dict[int, _Weight]] = self._image(samples)
        lead = max(target)
        equations = {}
        for key in sorted({*image, *target}):
            terms = [(n, x * target[lead]) for n, x in image.get(key, {}).items()]
            if key in target:
                terms += [(n, -x * target[key]) for n, x in image[lead].items()]
            equations[key] = collect(terms)
        return equations

    def solution(self, are_in_unit: Sequence[bool]) -> _Change:
        """Return the rows of U. Free unknowns have their values in the unit matrix."""
        values = [*are_in_unit, True]
        change: _Change = {}
        for n, matrix in enumerate(self._matrices):
            weight = sum((x for k, x in self._exact.reduce({n: ONE}).items() if values[k]), ZERO)
            for (i, j), number in matrix.items():
                add_term(change.setdefault(i, {}), j, weight * Rational.of(number))
        return {i: collect(row.items()) for i, row in change.items()}


def _like(number: fmpq, other: _Weight) -> _Weight:
    return Rational.of(number) if isinstance(other, Rational) else number


def _without_constant_part(change: _Change) -> _Change:
    """Make U the unit matrix at ε = 0 or a small integer, so that it holds no trace of μ."""
    size = len(change)
    for value in range(0, -_MOST_TRIES, -1):
        with suppress(ZeroDivisionError):
            there = fmpq_mat(size, size)
            for i, row in change.items():
                for j, entry in row_at(row, {EPS: value}).items():
                    there[i, j] = to_fmpq(entry.fraction())
            back = dict(enumerate(rational_rows(there.inv())))
            return {i: substituted(row, back) for i, row in change.items()}
    raise ZeroDivisionError
