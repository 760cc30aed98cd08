"""The script that finds the ideal of IR-finite numerators, and the reader of what it prints."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import fmpq_mpoly

from ffi_cli.algebra.polynomials import Terms, terms_of, variable_names
from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.errors import OutputError
from ffi_cli.family.model import Family
from ffi_cli.finite.numerators.ideals import Ideal
from ffi_cli.finite.numerators.limits import LAMBDA, Condition
from ffi_cli.formats.program_names import ProgramNames
from ffi_cli.formats.templates import render
from ffi_cli.reduction.identities import DIMENSION


def ideal_script(ideal: Ideal) -> str:
    family = ideal.family
    names = ProgramNames(family, ideal.point)
    strongest_first = sorted(ideal.regions, key=lambda condition: -condition.orders.stop)
    return render(
        "singular/ideal.sing.j2",
        field=",".join(["0", *names.symbols.values()]),
        degrees=ideal.weights,
        reorder=max(ideal.weights) > 1,
        propagators=[_linear(names, "z", p.products, p.constant) for p in family.propagators],
        regions=[_region(names, condition) for condition in strongest_first],
        gram=_gram(names) if ideal.evanescent else [],
    )


def parse_ideals(text: str, family: Family, point: Point) -> list[list[Terms]]:
    """Read one ideal a line. Singular reports errors among them and carries on."""
    lines = [line.strip() for line in text.splitlines()]
    if error := next((line for line in lines if line.startswith("?")), None):
        raise OutputError(f"it reported {error[1:200].strip()!r}")
    lines = [line for line in lines if line and not line.startswith("//")]
    if lines[-1:] != ["END"]:
        raise OutputError("its output is cut short")
    names = _WithProducts(family, point)
    return [
        [terms for part in line.split(",") if (terms := _generator(part, names))]
        for line in lines[:-1]
    ]


class _WithProducts(ProgramNames):
    @cached_property
    def symbols(self) -> dict[str, str]:
        products = {name: f"zs{i}" for i, name in enumerate(variable_names(self.family.size), 1)}
        return ProgramNames(self.family, self.point).symbols | products


def _generator(text: str, names: ProgramNames) -> Terms:
    value = names.read(re.sub(r"\bz\(([0-9]+)\)", r"(zs\1)", text))
    products = variable_names(names.family.size)
    if DIMENSION in value.symbols or set(Rational(value.den).symbols) & set(products):
        raise OutputError(f"a generator is no polynomial in the scalar products: {text[:60]!r}")
    return terms_of(value, products)


def _region(names: ProgramNames, condition: Condition) -> dict[str, object]:
    coordinates = [LAMBDA, *condition.limit.coordinates]
    known = names.symbols | {name: f"y({i})" for i, name in enumerate(coordinates, 1)}
    values = (names.at_point(condition.limit.value(p)) for p in names.family.propagators)
    equations = [
        f"({_polynomial(value.den, known)})*x({i})-({_polynomial(value.num, known)})"
        for i, value in enumerate(values, 1)
    ]
    return {"size": len(coordinates), "equations": equations, "order": condition.orders.stop}


def _gram(names: ProgramNames) -> list[list[str]]:
    family = names.family
    products = dict(zip(family.products, family.products_as_propagators, strict=True))

    def entry(i: int, j: int) -> str:
        if i < family.loops:
            return _linear(names, "x", *products[i, j])
        return _number(names, family.gram[i - family.loops][j - family.loops])

    momenta = range(family.loops + family.legs)
    return [[entry(min(i, j), max(i, j)) for j in momenta] for i in momenta]


def _linear(
    names: ProgramNames, letter: str, weights: Sequence[Rational], constant: Rational
) -> str:
    terms = [f"{_number(names, w)}*{letter}({i})" for i, w in enumerate(weights, 1) if w]
    return "+".join([*terms, _number(names, constant)])


def _number(names: ProgramNames, value: Rational) -> str:
    value = names.at_point(value)
    return "/".join(f"number({_polynomial(p, names.symbols)})" for p in (value.num, value.den))


def _polynomial(polynomial: fmpq_mpoly, known: Mapping[str, str]) -> str:
    """Write each coefficient as `number(...)`, since Singular's plain integers have 32 bits."""
    names = polynomial.context().names()
    terms = (
        f"number({number})"
        + "".join(f"*{known[name]}^{n}" for name, n in zip(names, powers, strict=True) if n)
        for powers, number in polynomial.terms()
    )
    return "+".join(terms) or "0"
