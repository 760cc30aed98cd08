"""Γ products with numerators, against formulas, IBP identities and auxiliary mass flow."""

from fractions import Fraction
from random import Random

import mpmath as mp
import pytest
import sympy
from mpmath import gamma as g

import ffi_cli
from ffi_cli.algebra.rational import ONE
from ffi_cli.closed_forms.numerators import gamma_sum
from ffi_cli.formats.json.table_reader import read_table
from ffi_cli.reduction.tables import symbolic_reduction
from ffi_cli.table.closed_values import with_closed_forms

EPS = 0.137
H = 2 - EPS  # D/2
POINT = {"s": Fraction(7, 3), "M": Fraction(5, 2), "w": Fraction(3, 2), "eps": Fraction(EPS)}
S, M = float(POINT["s"]), float(POINT["M"])
HEAVY, VERTEX = {"v^2": "1"}, {"p^2": "0", "q^2": "0", "(p+q)^2": "s"}
STATIC = ["k^2-1", "l^2-1", "(k-l)^2", "2*k*v", "2*l*v"]


def number(value):
    return float(value.substitute(POINT).fraction())


def value(family, indices):
    total = 0
    for form, weight in gamma_sum(family, indices):
        gammas = (g(number(x.rational())) ** n for x, n in form.gammas.items())
        powers = (mp.mpc(number(b), -1e-30) ** number(x.rational()) for b, x in form.powers)
        total += number(weight * form.factor) * mp.fprod(gammas) * mp.fprod(powers)
    return complex(total)


def test_a_tadpole_with_numerators_is_an_average_over_directions(make_family):
    family = make_family(["k^2-M", "(k+p)^2"], {"p^2": "s"})
    tadpole = -g(1 - H) * M ** (H - 1)
    # (k² + s + 2 k·p)^n at k² = M, with <(k·p)²> = k² s / D.
    averages = {1: M + S, 2: (M + S) ** 2 + 2 * M * S / H}
    averages[3] = (M + S) ** 3 + 6 * (M + S) * M * S / H
    for n, average in averages.items():
        assert value(family, (1, -n)) == pytest.approx(complex(average * tadpole))


def test_a_massless_line_in_the_numerator_continues_the_formula(make_family):
    """Smirnov, Feynman Integral Calculus, Appendix A: the vacuum graph with two equal masses."""
    family = make_family(["k^2-M", "l^2-M", "(k+l)^2"])
    for a, b, c in [(1, 1, -1), (2, 1, -2), (3, 2, -4)]:
        top = g(a + c - H) * g(b + c - H) * g(H - c) * g(a + b + c - 2 * H)
        bottom = g(a) * g(b) * g(a + b + 2 * c - 2 * H) * g(H)
        expected = (-1) ** (a + b + c) * top / bottom * M ** (2 * H - a - b - c)
        assert value(family, (a, b, c)) == pytest.approx(complex(expected))


@pytest.mark.parametrize(
    ("lines", "kinematics", "sector"),
    [
        (["k^2", "3*l^2", "-(k+l+p)^2"], {"p^2": "s"}, (1, 1, 1, 0, 0)),
        (["(k+p)^2", "(k-q)^2", "l^2", "(k-l)^2"], VERTEX, (1, 1, 1, 1, 0, 0, 0)),
        (["(k+p)^2-M", "l^2", "(k+l)^2"], {"p^2": "M"}, (1, 1, 1, 0, 0)),
        (["k^2", "(k+p)^2", "(k+q)^2"], {"p^2": "s", "q^2": "M", "p*q": "1/w"}, (1, 1, 0)),
        (["2*(k+l)*v-w", "l^2", "6*k*v-3*w", "k^2"], HEAVY, (1, 1, 1, 1, 0)),
        (STATIC, HEAVY, (1, 0, 1, 0, 1)),
        (["k^2-M", "l^2-M", "r^2", "(k+l+r)^2"], None, (1, 1, 1, 1, 0, 0)),
    ],
)
def test_numerators_obey_the_ibp_identities(lines, kinematics, sector, make_family):
    family, random = make_family(lines, kinematics), Random(str(lines))
    integrals = []
    for rank in (1, 2, 3):
        indices = [n * random.choice([1, 1, 2]) for n in sector]
        for i in random.choices([i for i, n in enumerate(sector) if not n], k=rank):
            indices[i] -= 1
        integrals.append(indices)
    reduction = symbolic_reduction([family], [{family.integral(n): ONE} for n in integrals])
    masters = {master.name: master.terms[0][0].indices for master in reduction.masters}
    for indices, row in zip(integrals, reduction.rows, strict=True):
        expected = sum(number(c) * value(family, masters[name]) for name, c in row.items())
        assert expected and value(family, indices) == pytest.approx(expected, 1e-9)


def test_numerators_give_no_closed_form_to_other_sectors(make_family):
    family = make_family(["k^2-M", "(k+p)^2", "(k+q)^2"], {"p^2": "s", "q^2": "w", "p*q": "1"})
    assert gamma_sum(family, (1, 1, -1)) is None


def test_a_master_with_a_numerator_against_mass_flow(make_family):
    family, label = make_family(STATIC, HEAVY), "f(1,0,1,-1,1)"
    table = ffi_cli.reduce(family, level=1, closed_forms=True)
    assert label in table.masters and set(table.closed_forms) == set(table.master_coefficients)
    result = ffi_cli.expand(family, "f(0,1,1,1,1)", level=1, closed_forms=True)
    assert result.to_compute == []
    values = ffi_cli.evaluate(family, [label, "f(0,1,1,1,1)"], level=1, digits=12)
    for order in range(-2, 2):
        row = table[f"{label}[{order}]"].subs(table.closed_forms)
        assert complex(row) == pytest.approx(complex(values[f"{label}[{order}]"]), 1e-11)
        expected = complex(values[f"f(0,1,1,1,1)[{order}]"])
        assert complex(sympy.N(result.orders[order])) == pytest.approx(expected, 1e-11)


def test_a_stored_table_gets_the_closed_form(make_family):
    stored = ffi_cli.reduce(make_family(STATIC, HEAVY), level=0).export("json")
    table = with_closed_forms(read_table(stored, "table"))
    assert set(table.closed_forms) == set(table.master_coefficients)
