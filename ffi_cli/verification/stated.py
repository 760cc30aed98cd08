"""Test the closed forms that a table states."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from flint import acb

from ffi_cli.algebra.points import Point, spell_point
from ffi_cli.closed_forms.constants import ClosedForm, monomial_value
from ffi_cli.errors import InputError
from ffi_cli.numerics.weights import rational_value
from ffi_cli.table.model import Table
from ffi_cli.table.verdicts import Check, Outcome
from ffi_cli.verification.residuals import judge
from ffi_cli.verification.series import KnownSeries


def check_closed_forms(
    table: Table, point: Point, roots: Mapping[str, acb], known: Mapping[str, KnownSeries]
) -> Iterator[Check]:
    for label, form in table.closed_forms.items():
        name = f"{label}, closed form"
        if label.master not in known or known[label.master].get(label.order) is None:
            yield Check(name, Outcome.UNCHECKED, lacking=(label,))
            continue
        value = closed_form_value(form, point, roots)
        # A closed form that holds does not count as a test of the table's rows.
        yield replace(
            judge(name, {label: acb(1)}, value, known), compares=False, sources=frozenset()
        )


def closed_form_value(form: ClosedForm, point: Point, roots: Mapping[str, acb]) -> acb:
    """Evaluate a closed form, whose coefficients may hold the symbols of square roots."""
    try:
        terms = [
            rational_value(coefficient.substitute(point), roots) * monomial_value(monomial, point)
            for monomial, coefficient in form.terms.items()
        ]
    except (ZeroDivisionError, KeyError, ValueError):  # a pole, or a symbol without a value
        terms = [acb("nan")]
    if not all(term.is_finite() for term in terms):
        raise InputError(f"the closed form {str(form)[:60]} has no value at {spell_point(point)}")
    return sum(terms, acb(0))
