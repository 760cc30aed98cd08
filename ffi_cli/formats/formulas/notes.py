"""The words that go with formulas: where they hold, and what the names in them mean."""

from collections.abc import Collection, Iterator
from textwrap import wrap

from ffi_cli.algebra.rational import spell_point
from ffi_cli.analytic.solving.model import FormulaDefinitions, IteratedIntegral
from ffi_cli.formats.decimals import decimals
from ffi_cli.formats.describe import listed_orders
from ffi_cli.formats.formulas.layout import SpeltTerm, formula_lines
from ffi_cli.formats.formulas.spelling import FormulaSpelling
from ffi_cli.formats.rule_list import FactorNames, PrintedFormulas, Section
from ffi_cli.numerics.goal import Estimate
from ffi_cli.table.model import Label

# The headings of the notes that are formulas themselves.
VARIABLES, REGION, FUNCTIONS = "Variables", "Region", "Functions"
NUMBERS, ITERATED = "Numbers that were not recognised", "Iterated integrals"

_FITTED = "Boundary values fitted to numbers, with 30 digits to spare (the JSON has them)"
_SHOWN_DIGITS = 40
_WIDTH = 96
_MEANINGS = {
    "Li": "Li(n,x) is the polylogarithm, the sum of x^k/k^n.",
    "H": "H({a,...},x) = ∫ dy f H({...},y) from 0 to x, with f = 1/(1+y), 1/y, 1/(1-y) for a = -1,"
    " 0, 1.",
    "G": "G({a,...},x) = ∫ dy/(y-a) G({...},y) from 0 to x.",
}


def inequalities(definitions: FormulaDefinitions, spelling: FormulaSpelling) -> list[str]:
    return [f"{spelling.value(x)} > 0" for x in definitions.region.inequalities]


def first_digits(number: Estimate, dots: str = "...", scale: str = "e{}") -> str:
    """Return as much of a named number as a reader wants. Programs get all its digits."""
    digits, _, exponent = decimals(number, _SHOWN_DIGITS).real.partition("e")
    return digits + dots + (scale.format(int(exponent)) if exponent else "")


def differential(
    integral: IteratedIntegral, spelling: FormulaSpelling, dlog: str = "dlog({})"
) -> list[SpeltTerm]:
    """Return the derivative that defines an iterated integral."""
    found = []
    for letter, function in integral.differential:
        form = dlog.format(spelling.value(letter))
        terms = spelling.pure_terms(function)
        if len(terms) != 1:
            found += [SpeltTerm(False, form, terms)] * bool(terms)
        else:
            factors = [terms[0].text] * (terms[0].text not in ("", "1"))
            found.append(terms[0]._replace(text=spelling.times.join([*factors, form])))
    return found


def formula_notes(
    solved: PrintedFormulas, kinds: Collection[str], short_names: FactorNames
) -> list[Section]:
    """`kinds` are the kinds of function that the formulas hold."""
    definitions, spelling = solved.definitions, FormulaSpelling(roots=solved.roots)
    variables = [f"{x} = {value}" for x, value in spelling.variables(definitions.region.variables)]
    numbers = [
        f"{name} = {first_digits(value)}, of weight {name.weight}"
        for name, value in definitions.fitted_numbers.items()
    ]
    iterated = []
    for name, integral in definitions.functions.items():
        iterated += formula_lines(f"d {name} =", differential(integral, spelling))
        if integral.start:
            iterated += formula_lines(f"{name} at the base =", spelling.pure_terms(integral.start))
    return [
        (VARIABLES, variables),
        (REGION, _wrapped(inequalities(definitions, spelling))),
        (ITERATED, iterated),
        (NUMBERS, numbers),
        ("Not solved", list(_unsolved(definitions, short_names))),
        (FUNCTIONS, list(_meanings(kinds))),
        (_FITTED, _wrapped([*definitions.fitted])),
        ("Validity", list(_remarks(definitions))),
    ]


def _wrapped(items: list[str]) -> list[str]:
    """Fill lines with a list, and break none of its items."""
    text = ", ".join(item.replace(" ", "\0") for item in items)
    lines = wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def _unsolved(definitions: FormulaDefinitions, short_names: FactorNames) -> Iterator[str]:
    by_reason: dict[str, list[Label]] = {}
    for label, reason in definitions.unsolved.items():
        by_reason.setdefault(reason, []).append(label)
    for reason, labels in by_reason.items():
        yield from listed_orders(labels, short_names)
        yield from wrap(reason, _WIDTH, initial_indent="    ", subsequent_indent="    ")


def _meanings(kinds: Collection[str]) -> Iterator[str]:
    yield from (text for kind, text in _MEANINGS.items() if kind in kinds)
    if "H" in kinds or "G" in kinds:
        yield "Without indices this is 1, and with n zeros alone it is log(x)^n/n!."


def _remarks(definitions: FormulaDefinitions) -> Iterator[str]:
    if definitions.region.inequalities:
        point = spell_point(definitions.region.point)
        yield f"No function lies on its cut in the region, which holds the point {point}."
    if definitions.functions:
        base = spell_point(definitions.base_point)
        yield f"The iterated integrals start from the base {base}, along any path in the region."
        yield "They vanish there, unless another value is given."
    if check := definitions.check:
        where = f" at {spell_point(check.point)}" * bool(check.point)
        yield f"The formulas agree with mass flow{where} to {check.digits} digits."
