"""The factors of a formula: constants, logarithms, polylogarithms, and what has only a name."""

from collections.abc import Sequence
from typing import Literal

from ffi_cli.algebra.rational import Scalar, symbols_of
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.table.model import Label

FunctionKind = Literal[
    "pi", "EulerGamma", "I", "zeta", "sqrt", "log", "Li", "H", "G",
    "number",  # a real constant that was not recognised
    "iterated",  # an iterated integral that is no G function
    "mc",  # a master coefficient that is not solved
]  # fmt: skip


class Function(str):
    """One factor of a formula. It is its own text, which makes it quick to compare and to sort.

    `Li`, `H` and `G` mean what they do in GiNaC. The indices of H are 0, 1 and -1. The only index
    of `zeta` and of `Li` is the weight, which is not repeated in `indices`.

    >>> from ffi_cli.algebra.rational import Rational
    >>> x = Rational.symbol("x")
    >>> print(log(1 + x), polylog(2, -x), harmonic([0, 1, -1], x), multiple([0, x], 1))
    log(1+x) Li(2,-x) H({0,1,-1},x) G({0,x},1)
    """

    kind: FunctionKind
    weight: int
    indices: tuple[Algebraic, ...] = ()
    argument: Algebraic | None = None
    label: Label | None = None  # only of an MC

    @property
    def symbols(self) -> set[str]:
        return symbols_of([*self.indices, *([self.argument] if self.argument else [])])


def _function(
    text: str,
    kind: FunctionKind,
    weight: int,
    argument: Algebraic | Scalar | None = None,
    indices: Sequence[Algebraic | Scalar] = (),
) -> Function:
    function = Function(text)
    function.kind, function.weight = kind, weight
    function.argument = None if argument is None else Algebraic.of(argument)
    function.indices = tuple(map(Algebraic.of, indices))
    return function


PI = _function("pi", "pi", 1)
EULER = _function("EulerGamma", "EulerGamma", 1)
IMAGINARY = _function("I", "I", 0)
PI_AS_ARGUMENT = "pi"  # the symbol in log(pi) and sqrt(pi), which a normalisation can bring


def zeta(weight: int) -> Function:
    return _function(f"zeta({weight})", "zeta", weight)


def sqrt(square: Scalar) -> Function:
    """The root of a prime, or of an irreducible polynomial that is positive in the region."""
    return _function(f"sqrt({Algebraic.of(square)})", "sqrt", 0, square)


def log(argument: Algebraic | Scalar) -> Function:
    return _function(f"log({Algebraic.of(argument)})", "log", 1, argument)


def polylog(weight: int, argument: Algebraic | Scalar) -> Function:
    return _function(f"Li({weight},{Algebraic.of(argument)})", "Li", weight, argument)


def harmonic(indices: Sequence[int], argument: Algebraic | Scalar) -> Function:
    text = f"H({_listed(indices)},{Algebraic.of(argument)})"
    return _function(text, "H", len(indices), argument, indices)


def multiple(indices: Sequence[Algebraic | Scalar], argument: Algebraic | Scalar) -> Function:
    """Goncharov's G function."""
    text = f"G({_listed(indices)},{Algebraic.of(argument)})"
    return _function(text, "G", len(indices), argument, indices)


def as_goncharovs(function: Function) -> tuple[int, list[Algebraic]]:
    """Return the sign and the indices of the G function that equals a Li, H or G."""
    if function.kind == "Li":
        return -1, [*[Algebraic.of(0)] * (function.weight - 1), Algebraic.of(1)]
    ones = function.indices.count(Algebraic.of(1)) if function.kind == "H" else 0
    return (-1) ** ones, list(function.indices)


def _listed(indices: Sequence[Algebraic | Scalar]) -> str:
    return "{" + ",".join(str(Algebraic.of(index)) for index in indices) + "}"


def named(name: str, kind: Literal["number", "iterated"], weight: int) -> Function:
    """A number or an iterated integral, whose definition goes with the formulas."""
    return _function(name, kind, weight)


def coefficient(label: Label) -> Function:
    """A master coefficient that stays in the formulas."""
    function = _function(str(label), "mc", 0)
    function.label = label
    return function
