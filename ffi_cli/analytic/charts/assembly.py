"""From a complete path to its chart: the names of the variables, the poles and the residues."""

from collections.abc import Iterator, Set
from fractions import Fraction
from functools import cached_property
from itertools import chain, count

from ffi_cli.algebra.rational import ZERO, Rational, symbols_of
from ffi_cli.analytic.charts.alphabet import FactoredAlphabet, LetterFactors, factored
from ffi_cli.analytic.charts.arithmetic import (
    coefficients_in,
    composed,
    irreducibles,
    number_root,
    number_squares,
    rational_factors,
    square_parts,
    without_squares,
    zero_in,
)
from ffi_cli.analytic.charts.model import Axis, Chart
from ffi_cli.analytic.charts.paths import PartialPath
from ffi_cli.analytic.charts.proofs import SignProver, needed_inequalities
from ffi_cli.analytic.charts.regions import RegionWording
from ffi_cli.analytic.formulas.algebraic import Algebraic


class ChartAssembly:
    """Names the coordinates of a path. A symbol of the family keeps its name and its meaning."""

    def __init__(self, alphabet: FactoredAlphabet, path: PartialPath, taken: Set[str]) -> None:
        self._alphabet, self._path = alphabet, path
        fresh = (x for x in _names() if x not in taken and x not in alphabet.point)
        legs = {leg.variable: leg.name for leg in path.legs}
        new = [x for x in dict.fromkeys([*legs, *path.variables.names]) if x.startswith("#")]
        self._named = {next(fresh): legs.get(x, x) for x in new}  # each with its working name
        self._final = {x: Rational.symbol(name) for name, x in self._named.items()}
        for leg in reversed(path.legs):
            if leg.variable in new:
                self._final[leg.variable] = composed(leg.backward, self._final)
            else:
                self._final[leg.name] = composed(leg.forward, self._final)
        working = {name: Rational.symbol(x) for name, x in self._named.items()}
        self._probe = path.probe.with_variables(working)

    def chart(self) -> Chart | None:
        """Return the chart, unless a residue is no integer."""
        legs = [(leg.name, self._final[leg.name], leg.letters) for leg in self._path.legs]
        for name in self._path.variables.units:
            unit = Rational.symbol(name)
            own = {x: n for x, n in self._path.letters.items() if x == unit}
            legs.append((name, unit * self._probe.sign(unit), own))
        axes = []
        for name, coordinate, letters in legs:
            rows = self._residues(name, letters)
            if any(x.denominator != 1 for row in rows.values() for x in row):
                return None
            if any(map(any, rows.values())):
                axes.append(
                    Axis(coordinate, list(rows), [list(map(int, x)) for x in rows.values()])
                )
        images = {x: composed(y, self._final) for x, y in self._path.variables.images.items()}
        images = {x: y for x, y in images.items() if x in self._alphabet.symbols}
        wording = RegionWording(self._alphabet, self._definitions, images, self._inequalities())
        poles = (pole.value for axis in axes for pole in axis.poles)
        below = [x for x in irreducibles(Rational(x.den) for x in poles) if x not in self._walls]
        return Chart(wording.region(), axes, images, wording.gaps(below))

    @cached_property
    def _walls(self) -> list[Rational]:
        """No condition vanishes in the region, so each of its factors has one sign there."""
        values = [x for leg in self._path.legs for x in leg.conditions.positive]
        values += [*self._path.walls, *(Rational(x.den) for x in self._final.values())]
        return irreducibles(composed(x, self._final) for x in values)

    @cached_property
    def _definitions(self) -> dict[str, Rational]:
        """Write the new variables in the symbols and their roots."""
        steps = [change.forward for change in self._path.variables.changes]
        steps += [{leg.name: leg.forward} for leg in self._path.legs]
        backwards = {name: x for step in reversed(steps) for name, x in step.items()}
        return {name: composed(Rational.symbol(x), backwards) for name, x in self._named.items()}

    def _inequalities(self) -> list[Rational]:
        path, final = self._path, self._final
        positive = self._probe.signed_factors(self._walls)
        names = sorted({*self._named, *self._alphabet.symbols} - path.variables.images.keys())
        held = symbols_of(self._definitions.values())
        has_roots = not held <= set(self._alphabet.symbols)
        kept = [x for x in map(Rational.symbol, self._named) if has_roots and x in positive]
        positive = needed_inequalities(self._probe, positive, kept=kept)
        prover = SignProver(positive, names)
        guards = [
            composed(guard, final)
            for leg in path.legs
            for guard, reasons in leg.conditions.guards
            if not reasons or any(prover.sign(composed(x, final)) != 1 for x in reasons)
        ]
        if signed := self._probe.signed_factors(guards):
            return needed_inequalities(self._probe, positive, signed, kept)
        return positive

    def _residues(self, z: str, letters: LetterFactors) -> dict[Algebraic, list[Fraction]]:
        """Return the power with which each letter vanishes at each pole of a leg."""
        later = {name: x for name, x in self._final.items() if name != z}
        size = self._alphabet.size
        rows = {Algebraic(ZERO): [Fraction(0)] * size}
        for factor, powers in factored((composed(x, later), n) for x, n in letters.items()).items():
            for polynomial in rational_factors(factor):
                for pole in self._zeros(polynomial, z):
                    order = 1 if polynomial == factor else _order_at(factor, z, pole)
                    row = rows.setdefault(pole, [Fraction(0)] * size)
                    for letter, power in powers.items():
                        row[letter] += order * power
        poles = sorted(rows, key=lambda x: (bool(x.value), len(str(x)), str(x)))
        return {pole: rows[pole] for pole in poles if any(rows[pole]) or not pole.value}

    def _zeros(self, polynomial: Rational, z: str) -> list[Algebraic]:
        """Return the zeros of an irreducible polynomial.

        If a root of the variables is in them, both have the same residues. So it does not matter
        that they trade places where that root or the factor before it vanishes.
        """
        coefficients = coefficients_in(polynomial, z)
        if len(coefficients) < 3:
            return [Algebraic(zero_in(polynomial, z))] if len(coefficients) == 2 else []
        c, b, a = coefficients
        number, outside, inside = square_parts(b * b - 4 * a * c)
        if inside.is_constant():
            root = Algebraic(number_root(number), number_squares(number_root(number)))
        else:
            sign = self._probe.sign(inside * number) or 1
            real, phase = Algebraic.root(inside * number * sign), number_root(sign)
            root = Algebraic(real.value * phase, {**real.squares, **number_squares(phase)})
        return [Algebraic((root.value * outside * k - b) / (2 * a), root.squares) for k in (1, -1)]


def _order_at(factor: Rational, z: str, pole: Algebraic) -> int:
    """Count the derivatives of a polynomial that vanish at a pole, exactly."""
    order = 0
    while not without_squares(composed(factor, {z: pole.value}), pole.squares):
        factor, order = factor.derivative(z), order + 1
    return order


def _names() -> Iterator[str]:
    return chain("xyzwv", (f"x{k}" for k in count(1)))
