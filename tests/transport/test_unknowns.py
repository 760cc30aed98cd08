"""The choice of unknowns, of their orders and of their forms."""

from fractions import Fraction
from random import Random

import pytest
from system_checks import check_contract, check_equations, check_sums

from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.algebra.sums import collect, substituted
from ffi_cli.family.model import Integral, Master
from ffi_cli.reduction.service import ReductionService
from ffi_cli.runtime import Runtime
from ffi_cli.systems.masters import derive
from ffi_cli.systems.model import DifferentialSystem
from ffi_cli.transport.equations import exact
from ffi_cli.transport.equations.master_choice import choose_masters_for_equations
from ffi_cli.transport.equations.orders import lowest_powers, shifts_in_block
from ffi_cli.transport.equations.plain_masters import plain_masters
from ffi_cli.transport.equations.sharing import with_shared_forms
from ffi_cli.transport.equations.system import transport_system
from ffi_cli.transport.equations.trimming import trimmed
from ffi_cli.transport.model import Anchor, FormTerm, OneForm, Unknown

EPS, S, T, MSQ = map(Rational.symbol, ("eps", "s", "t", "msq"))


def sunrise_masters(*others):
    sunrise = load_family("sunrise_massive")
    return [Master.of(sunrise.integral(sunrise.padded(x))) for x in (*others, (1, 1, 0))]


@pytest.mark.parametrize("second", [(3, 1, 1), (1, 1, 1, -3), (3, 2, 1)])
def test_masters_with_needless_poles_are_exchanged(second):
    service, variables = ReductionService([load_family("sunrise_massive")]), ["msq", "s"]
    service.change_masters(sunrise_masters(second, (1, 1, 1)))

    def poles():
        factors = derive(service, variables).singular_factors()
        return {factor for factor in factors if factor.symbols != ("eps",)}

    thresholds = {S, MSQ, MSQ - S, 9 * MSQ - S}
    assert poles() - thresholds
    choose_masters_for_equations(service, variables)
    assert poles() == thresholds


def test_poles_that_move_with_eps_can_be_expanded_too(monkeypatch):
    def choose(service, _):
        service.change_masters(sunrise_masters((3, 2, 1), (1, 1, 1)))

    monkeypatch.setattr(exact, "choose_masters_for_equations", choose)
    sunrise, point = load_family("sunrise_massive"), {"s": Fraction(11), "msq": Fraction(3, 4)}
    sums = [dict(master.terms) for master in sunrise_masters((1, 1, 1))]
    system = transport_system([sunrise], sums, [0, 0], Runtime(1))
    check_contract(system)
    check_sums(system, [sunrise], sums, point)
    check_equations(system, point)


@pytest.mark.parametrize("seed", range(4))
def test_a_block_with_poles_in_eps_gets_another_basis(seed):
    random, names, symbols = Random(seed), "abc", ("s", "t")
    rates = {x: (random.randrange(1, 9) + EPS, random.randrange(1, 9) - EPS) for x in names}
    # The functions s^rate·t^rate, mixed by a matrix that is singular at ε = 0.
    slope, other = random.randrange(1, 5) * S + T, Rational.of(random.randrange(2, 9))
    mixed = {"a": {"a": ONE, "b": ONE}, "b": {"a": slope, "b": slope + EPS**2, "c": EPS}}
    mixed["c"] = {"c": ONE, "a": other, "b": other}
    back = {"c": {"c": ONE, "a": -other}}
    back["b"] = {"b": EPS**-2, "a": (other * EPS - slope) / EPS**2, "c": -1 / EPS}
    back["a"] = collect([("a", ONE), *((x, -c) for x, c in back["b"].items())])

    def derivative(row, k):
        x = Rational.symbol(symbols[k])
        return collect((f, c.derivative(symbols[k]) + c * rates[f][k] / x) for f, c in row.items())

    rows = [substituted(derivative(mixed[x], k), back) for k in range(2) for x in names]
    system = DifferentialSystem.of_rows(names, symbols, [*rows, {"b": S, "c": ONE}])

    def shifts(given):
        needs = {x: lowest_powers(d[x] for d in given.derivatives.values()) for x in names}
        return shifts_in_block(names, needs)

    assert shifts(system) is None
    found = plain_masters(system, {x: Master.of(Integral(x, ())) for x in names}, set())
    assert shifts(found.system) is not None
    new = {m.name: substituted({x.family: c for x, c in m.terms}, mixed) for m in found.masters}
    for k, symbol in enumerate(symbols):
        for name, row in found.system.derivatives[symbol].items():
            assert substituted(row, new) == derivative(new[name], k)
    assert substituted(found.system.sums[0], new) == substituted(system.sums[0], mixed)
    assert [substituted(row, new) for row in found.usual] == [mixed[x] for x in names]


def shared(forms):
    """Return the forms that are left, after a check that each entry is the same."""
    terms = [FormTerm(k, 0, k, Fraction(k + 1, 3)) for k in range(len(forms))]
    fewer, [unknown] = with_shared_forms(forms, [Unknown("f", 0, 0, terms)])
    for k, form in enumerate(forms):
        own = [term for term in unknown.differential if term.column == k]
        assert {fewer[term.form].roots for term in own} == {form.roots}
        for v, slope in enumerate(form.slopes):
            total = sum((fewer[term.form].slopes[v] * term.factor for term in own), ZERO)
            assert total == slope * terms[k].factor
    return fewer


@pytest.mark.parametrize("seed", range(3))
def test_sums_of_forms_are_shared(seed):
    random = Random(seed)
    simple = [(1 / S, ZERO), (ZERO, 1 / T), (1 / (S + T), 1 / (S + T)), (T / (S - 4) ** 2, 1 / S)]
    forms = [OneForm(slopes) for slopes in simple]
    for _ in range(8):
        weights = [random.randrange(1, 5) for _ in simple]
        parts = (zip(weights, slopes, strict=True) for slopes in zip(*simple, strict=True))
        forms.append(OneForm(tuple(sum((x * w for w, x in part), ZERO) for part in parts)))
    assert len(shared([*forms, OneForm(simple[0], (0,))])) == len(simple) + 1


def test_a_sum_of_forms_that_cancels_is_not_used():
    tiny = Fraction(1, 10**6)
    assert len(shared([OneForm((x,)) for x in (1 / S, 1 / (S + tiny), 1 / (S * (S + tiny)))])) == 3


def test_vanishing_orders_are_dropped():
    box, point = load_family("box_massive"), {"s": 11, "t": Fraction(-13, 8), "msq": Fraction(3, 4)}
    sums = [{box.integral(indices): ONE} for indices in ((1, 1, 1, 1), (1, 0, 1, 0))]
    system = transport_system([box], sums, [1, 1], Runtime(1))
    values = system.numbers(point, 20)
    smaller, kept = trimmed(system, [Anchor(point, values)])
    assert len(kept) == len(smaller.components) < len(values) * 2 / 3
    assert all(abs(values[k].value) > 1e-3 for k in kept)
    elsewhere = {"s": Fraction(-5), "t": Fraction(7, 2), "msq": Fraction(1, 3)}
    check_contract(smaller)
    check_sums(smaller, [box], sums, elsewhere)
    check_equations(smaller, elsewhere)


def test_an_order_that_vanishes_at_the_anchor_alone_is_kept():
    """At s = t = -1 all logarithms are zero."""
    box = load_family("box")
    sums = [{box.integral((1, 1, 1, 1)): ONE}]
    system = transport_system([box], sums, [0], Runtime(1), normalization="msbar")
    point = {"s": Fraction(-1), "t": Fraction(-1)}
    values = system.numbers(point, 20)
    assert any(abs(each.value) <= each.error for each in values)
    assert trimmed(system, [Anchor(point, values)])[1] == list(range(len(values)))
