"""The factors of an amplitude that are no integrals, as lines of an evaluator's program."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from functools import partial

from flint import acb

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.amplitudes.compiled_polylogs import polylog_copies
from ffi_cli.amplitudes.model import Polylog
from ffi_cli.amplitudes.polylogs import PolylogAt
from ffi_cli.analytic.solving.pure_system import bits_for
from ffi_cli.closed_forms.constants import PI, Constant
from ffi_cli.errors import ComputationError, shorten
from ffi_cli.family.roots import RootSlopes
from ffi_cli.transport.equations import joined
from ffi_cli.transport.functions import functions_system
from ffi_cli.transport.model import TransportSystem
from ffi_cli.transport.program import ProgramWriter


@dataclass
class FactorLines:
    """Knows the line of each symbol that stands for a constant, a root or a polylogarithm."""

    program: ProgramWriter
    fixed: Point
    lines: dict[str, int] = field(default_factory=dict)

    def of(self, value: Rational) -> int:
        """Return the line of a function of these symbols and of the inputs."""
        return self.program.function(value, self.lines)

    def constant(self, constant: Constant) -> int:
        """Return the line of a number, or of a logarithm or root at its argument - i0."""
        name, argument = constant
        if argument is None or not set(argument.symbols) - {PI.name, *self.fixed}:
            number = partial(_constant_number, constant, self.fixed)
            return self.program.constant(str(constant), number)
        line = self.of(argument.substitute(self.fixed))
        return self.program.log(line) if name == "log" else self.program.sqrt(line)

    def add_constants(self, constants: Mapping[str, Constant]) -> None:
        for name, constant in constants.items():
            if name not in self.lines:
                self.lines[name] = self.constant(constant)

    def add_roots(self, squares: Mapping[str, Rational], slopes: RootSlopes) -> None:
        for name, square in squares.items():
            moves = [slope.substitute(self.fixed) for slope in slopes.get(name, ())]
            self.lines[name] = self.program.root(square.substitute(self.fixed), moves)

    def add_polylogs(
        self, polylogs: Mapping[str, Polylog], spellings: Mapping[str, str], system: TransportSystem
    ) -> TransportSystem:
        """Return the system, with further unknowns and sums for those that are no numbers."""
        for name, polylog in sorted(polylogs.items()):
            spelling = spellings.get(name, name)
            if self.fixed.keys() >= polylog.symbols:
                number = partial(_polylog_number, PolylogAt(polylog, self.fixed, spelling))
                self.lines[name] = self.program.constant(name, number)
                continue
            try:
                own = functions_system([*polylog_copies(polylog, spelling, self.fixed)])
            except ZeroDivisionError:
                raise ComputationError(
                    f"{shorten(spelling)} cannot be compiled, since its square roots depend on each"
                    " other or on a rational function. Write it with independent roots"
                ) from None
            numbers = range(len(system.sums), len(system.sums) + len(own.sums))
            system = joined([system, own])
            copies = (self.program.sum_series(system, number)[0] for number in numbers)
            self.lines[name] = self.program.add(copies)
        return system

    def conditions(self, values: Iterable[Rational], symbols: Set[str]) -> list[int]:
        """Return the lines of those values that hold only these symbols and the ones with lines."""
        there = (value.substitute(self.fixed) for value in values)
        return [self.of(x) for x in there if {*symbols, *self.lines}.issuperset(x.symbols)]


def _constant_number(constant: Constant, point: Point, digits: int) -> acb:
    with precision(bits_for(digits)):
        if not (number := constant.value(point)).is_finite():
            raise ComputationError(f"{constant} is infinite at the fixed values")
        return number


def _polylog_number(polylog: PolylogAt, digits: int) -> acb:
    with precision(bits_for(digits)):
        return polylog.number()
