"""The search for an ε-form (Henn, arXiv:1304.1806) of a whole system, block by block from below.

With the overall scale set to one, each diagonal block is brought to ε-form, and its couplings to
the lower blocks are made logarithmic. A matrix in ε alone then makes all of them proportional to ε.
Whatever fails is set aside with all that depends on it, and the rest is still done.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count

from ffi_cli.algebra.rational import EPS, ONE, Rational, symbols_of
from ffi_cli.analytic.canonical.coupling.assembly import ScaleRestorer, first_wrong, new_derivatives
from ffi_cli.analytic.canonical.coupling.coordinates import form_coordinates
from ffi_cli.analytic.canonical.coupling.factoring import EpsilonFactoring
from ffi_cli.analytic.canonical.coupling.logarithmic import LogarithmicBasis
from ffi_cli.analytic.canonical.coupling.quotients import QuotientField
from ffi_cli.analytic.canonical.coupling.scales import overall_scale
from ffi_cli.analytic.canonical.coupling.tidying import TidyBasis
from ffi_cli.analytic.canonical.diagonal import DiagonalForm, diagonal_form
from ffi_cli.analytic.canonical.model import NoEpsilonForm, Transformation
from ffi_cli.errors import ComputationError
from ffi_cli.modular.generic import generic_number
from ffi_cli.systems.model import DifferentialSystem

# The sizes of the numbers that stand for generic values. Small ones are faster, but may be special,
# so larger ones are tried before the search gives up.
_BOUNDS = (2**10, 2**24, 2**48)
_CHECK_BOUND = 2**32
_LARGEST_GROUP = 12  # masters of several blocks that are made proportional to ε together

_DiagonalForms = dict[str, DiagonalForm | NoEpsilonForm]  # by the text of a block's entries


def epsilon_form(system: DifferentialSystem[str]) -> Transformation:
    """Bring as much as possible of a triangular system to ε-form.

    The system must hold the derivatives by all its symbols but ε.

    >>> eps, s = Rational.symbol("eps"), Rational.symbol("s")
    >>> rows = [{"f": -eps / s}, {"f": 1 / (s * (s + 1)), "g": -1 / s}]
    >>> epsilon_form(DifferentialSystem.of_rows("fg", ["s"], rows).triangular()).rows
    [{'f': Rational(1)}, {'g': Rational(eps*s)}]
    """
    if others := _foreign_symbols(system):
        raise ValueError(f"the system lacks the derivatives by {', '.join(sorted(others))}")
    if not system.unknowns:
        return Transformation([], [], _numbered(system), {}, {})
    forms: _DiagonalForms = {}
    results = []
    for bound in _BOUNDS:
        with suppress(ZeroDivisionError):
            attempt = _Search(system, bound, forms)
            results.append(attempt.result())
            if not attempt.may_be_unlucky or results[1:]:
                break
    if not results:
        raise ComputationError("the search for an ε-form met a pole at each point that it tried")
    return min(results, key=lambda result: len(result.unsolved))


class _Search:
    """One attempt, with its own generic numbers. Masters go by their positions in the system."""

    def __init__(self, system: DifferentialSystem[str], bound: int, forms: _DiagonalForms) -> None:
        self._given, self._forms = system, forms
        self._names = dict(enumerate(system.unknowns))
        self._system = _numbered(system)
        self._points = _generic_points([*system.derivatives, EPS], bound)
        self._reasons: dict[int, str] = {}
        self._causes: dict[int, str] = {}  # what a master that depends on an unsolved one is told
        self.may_be_unlucky = False
        variables = sorted(system.derivatives, key=self._size)
        self._scale = (
            overall_scale(self._system, variables[::-1], self._points) if variables else None
        )
        self._unit = {self._scale.name: 1} if self._scale else {}
        self._field = QuotientField([x for x in variables if x not in self._unit])

    def result(self) -> Transformation:
        point = next(self._points)
        number = point.pop(EPS)
        basis = self._logarithmic(point | self._unit)
        coordinates = form_coordinates(basis)
        checks = _generic_points([*self._given.derivatives, EPS], _CHECK_BOUND)
        while True:
            factoring = EpsilonFactoring(coordinates, basis.kinds, number)
            if not self._factorise(factoring):
                continue
            tidy = TidyBasis(basis, factoring)
            derivatives = new_derivatives(self._system, tidy, self._unit | {EPS: number})
            unsolved = {self._names[i]: reason for i, reason in sorted(self._reasons.items())}
            found = ScaleRestorer(tidy, self._scale).transformation(
                derivatives, self._names, unsolved
            )
            wrong = first_wrong(self._given, found, next(checks))
            if wrong is None:
                return found
            last = max(i for i, name in self._names.items() if name in found.rows[wrong])
            block = next(block for block in self._system.blocks if last in block)
            self._give_up(block, "the masters that it found do not obey their equations")

    def _size(self, variable: str) -> int:
        rows = self._given.derivatives[variable].values()
        return sum(len(value.num) for row in rows for value in row.values())

    def _needs(self, block: Sequence[int]) -> set[int]:
        return {j for rows in self._system.derivatives.values() for i in block for j in rows[i]}

    def _open_blocks(self) -> Iterator[Sequence[int]]:
        """Yield the blocks that can still be solved, and set aside those that need others."""
        for block in self._system.blocks:
            if block[0] in self._reasons:
                continue
            if lacking := self._needs(block).intersection(self._causes):
                cause = self._causes[min(lacking)]
                self._set_aside(block, f"it depends on {cause}", cause)
            else:
                yield block

    def _set_aside(self, block: Sequence[int], reason: str, cause: str) -> None:
        self._reasons |= dict.fromkeys(block, reason)
        self._causes |= dict.fromkeys(block, cause)

    def _listed(self, block: Sequence[int]) -> str:
        return ", ".join(self._names[i] for i in block)

    def _give_up(self, block: Sequence[int], why: str, may_be_unlucky: bool = True) -> None:
        self.may_be_unlucky |= may_be_unlucky
        sector = f"the sector of {self._listed(block)}"
        reason = f"the search gave up at {sector}: {why}"
        self._set_aside(block, reason, f"{sector}, at which the search gave up")

    def _logarithmic(self, point: dict[str, int]) -> LogarithmicBasis:
        basis = LogarithmicBasis(self._system, self._field, point)
        for block in self._open_blocks():
            form = self._diagonal_form(block)
            if isinstance(form, DiagonalForm):
                try:
                    basis.add(block, form)
                except NoEpsilonForm as failure:
                    self._give_up(block, f"in its coupling to simpler masters, {failure.reason}")
            elif form.is_elliptic:
                sector = f"the sector of {self._listed(block)}"
                reason = f"{sector} is elliptic or worse: {form.reason}"
                self._set_aside(block, reason, f"{sector}, which is elliptic or worse")
            else:
                self._give_up(block, form.reason, may_be_unlucky=False)
        return basis

    def _diagonal_form(self, block: Sequence[int]) -> DiagonalForm | NoEpsilonForm:
        if not self._field.variables:
            unit = [[Rational.of(int(i == j)) for j in block] for i in block]
            return DiagonalForm(rows=unit, radicands=[ONE] * len(block), inverse=unit, matrices={})
        matrices = {
            x: [
                [a.substitute(self._unit) for a in row]
                for row in self._system.diagonal_block(block, x)
            ]
            for x in self._field.variables
        }
        key = str([(x, [[a.key() for a in row] for row in rows]) for x, rows in matrices.items()])
        if key not in self._forms:
            try:
                self._forms[key] = diagonal_form(matrices)
            except NoEpsilonForm as failure:
                self._forms[key] = failure
        return self._forms[key]

    def _factorise(self, factoring: EpsilonFactoring) -> bool:
        """Add all open blocks. If one fails, set it aside and return False.

        A block may have an ε-form only together with a later one, so it waits for that.
        """
        waiting: list[Sequence[int]] = []
        for block in self._open_blocks():
            group = [i for each in waiting for i in each]
            if self._needs(block).isdisjoint(group) and factoring.add(block):
                continue
            if (
                group
                and len(group) + len(block) <= _LARGEST_GROUP
                and factoring.add([*group, *block])
            ):
                waiting = []
            else:
                waiting.append(block)
        if waiting:
            self._give_up(
                waiting[0], "its coupling to simpler masters cannot be made proportional to ε"
            )
        return not waiting


def _foreign_symbols(system: DifferentialSystem[str]) -> set[str]:
    known = {EPS, *system.derivatives}
    entries = (x for rows in system.derivatives.values() for i in rows for x in rows[i].values())
    return symbols_of(x for x in entries if not known.issuperset(x.num.context().names())) - known


def _numbered(system: DifferentialSystem[str]) -> DifferentialSystem[int]:
    places = {name: n for n, name in enumerate(system.unknowns)}
    derivatives = {
        x: {n: {places[other]: a for other, a in rows[name].items()} for name, n in places.items()}
        for x, rows in system.derivatives.items()
    }
    return DifferentialSystem([[places[x] for x in block] for block in system.blocks], derivatives)


def _generic_points(names: Sequence[str], bound: int) -> Iterator[dict[str, int]]:
    for n in count():
        yield {
            x: bound // 8 + generic_number(f"ε-form {bound}", (n, k), bound)
            for k, x in enumerate(names)
        }
