"""The expansion's own steps, against exact arithmetic and against each other."""

from fractions import Fraction
from random import Random

import pytest
import sympy

import ffi_cli
from ffi_cli.algebra.laurent import laurent, leading_order
from ffi_cli.algebra.rational import ZERO, Rational
from ffi_cli.amplitudes.orders import orders_of, through_masters
from ffi_cli.amplitudes.splitting import Splitter
from ffi_cli.family.model import ShiftedIntegral
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude
from ffi_cli.modular.arrays import prime
from ffi_cli.relations.method import TableMaker
from ffi_cli.runtime import Runtime

BOX, BUBBLE = load_family("box"), load_family("bubble")
KINEMATIC = ["s", "t", "(s+t)", "(d-4)", "(d-3)", "eps", "(s+eps*t)", "(2*s-3)", "7"]
FOREIGN = ["Nc", "(Nc^2-1)", "(s-mz)", "(nf+eps)", "(Nc*eps+s*nf)"]


def random_sum(seed, factors, count=6):
    random = Random(seed)
    terms = [
        "{}*{}/{}/{}*box({},{},{},{})".format(
            *random.choices(factors, k=4), *random.choices([-1, 0, 1, 1, 1, 2], k=4)
        )
        for _ in range(count)
    ]
    return parse_amplitude("+".join(terms), "sum", [BOX], Notation(), {})[1].sums[""]


def shifted(terms):
    return {ShiftedIntegral(integral, 0): weight for integral, weight in terms.items()}


@pytest.mark.parametrize("seed", range(8))
def test_laurent_series_leaves_a_small_rest(seed):
    eps = Rational.symbol("eps")
    for value in random_sum(seed, KINEMATIC + FOREIGN).values():
        rest = value - sum((c * eps**n for n, c in laurent(value, 2).items()), ZERO)
        assert not rest or leading_order(rest) > 2


@pytest.mark.parametrize("seed", range(8))
def test_parts_add_up(seed):
    terms = shifted(random_sum(seed, KINEMATIC + FOREIGN, 40))
    parts = Splitter([BOX], by_dimension=True).split(terms)
    for factor, part in parts:
        assert leading_order(factor) == 0
        assert {name for value in part.values() for name in value.symbols} <= {"s", "t", "eps"}
    for integral, value in terms.items():
        assert sum((factor * part.get(integral, ZERO) for factor, part in parts), ZERO) == value


def test_terms_of_one_dimension_and_colour_stay_together():
    text = "Nc*(s*t*box(1,1,1,1) + box(1,0,1,0) + (s+eps*t)*box(2,0,1,0)) + box(0,1,0,1)*(Nc*s+1)"
    parts = Splitter([BOX], by_dimension=True).split(
        shifted(parse_amplitude(text, "sum", [BOX], Notation(), {})[1].sums[""])
    )
    assert sorted((str(factor), len(part)) for factor, part in parts) == [
        ("1", 1),
        ("Nc", 1),
        ("Nc", 3),
    ]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("level", [-3, -1, 1])
def test_sampled_orders_equal_those_through_exact_reductions(seed, level):
    runtime = Runtime(1)
    reduction = TableMaker([BOX], runtime=runtime)
    sums = [random_sum(2 * seed + k, KINEMATIC, 4) for k in range(2)]
    found = orders_of(reduction, sums, level)[1]
    assert "reconstructing the orders" in runtime.stats_json()
    assert '"reconstructing"' not in runtime.stats_json()
    assert found == through_masters(reduction, reduction.service.record(sums), level)[1]
    assert level < 0 or any(found)


def test_point_commutes_with_the_expansion():
    text = "Nc/(nf+eps)*box(2,1,1,1)/(d-4) + (Nc^2-1)/(s-mz)*boxx12(1,1,-1,1)"
    point = {"s": -2, "Nc": 3, "mz": Fraction(5, 7)}
    whole, part = ffi_cli.expand(BOX, text), ffi_cli.expand(BOX, text, point=point)
    assert list(whole.orders) == list(part.orders) == [-3, -2, -1]
    for order, value in whole.orders.items():
        assert sympy.cancel(value.subs(point) - part.orders[order]) == 0


def test_point_may_deepen_a_pole():
    result = ffi_cli.expand(BUBBLE, "bubble(1,1)/(x+eps)", point={"x": 0}, closed_forms=True)
    assert result.orders[-2] == 1


def test_point_at_which_sampling_fails():
    """The coefficient has a pole in ε at this point alone, so the generic shape does not fit."""
    reduction = TableMaker([BUBBLE], fixed_point={"s": Fraction(-1)})
    terms = {BUBBLE.integral([1, 1]): parse_rational("1/(s+1+eps)")}
    table, (orders,) = orders_of(reduction, [terms], -2)
    assert table.level == -1 and list(orders) == [-2]


def test_multiples_of_the_first_prime_are_not_lost():
    famous = (2**31 - 1) * (2**31 - 19)
    for weight in (sympy.Integer(prime(0)), sympy.Rational(1, prime(0)), sympy.Integer(famous)):
        text = f"{weight}*bubble(1,1)/eps^2 + bubble(1,1)"
        assert ffi_cli.expand(BUBBLE, text, closed_forms=True).orders[-3] == weight


def test_poles_cancel_between_crossings():
    text = "s*t*box(1,1,1,1) - s*t*boxx13(1,1,1,1) + boxx12(1,0,1,0) - box(1,0,1,0)"
    result = ffi_cli.expand(BOX, text, level=2)
    assert not any(result.orders.values()) and result.to_compute == []


def test_labels_are_those_of_the_first_family_and_others_are_dropped():
    families = [BUBBLE, load_family("doublebox"), BOX, load_family("pentagon")]
    result = ffi_cli.expand(families, "box(1,0,1,0)", level=0)
    assert str(result.orders[0]) == "bubble(1,1)[0]"
    assert "pentagon" not in result.export("json")


@pytest.mark.parametrize("basis", ["simplest", "minimal"])
@pytest.mark.parametrize("mass", [1, "3/2"])
def test_explicit_poles_do_not_depend_on_the_basis(basis, mass):
    options = {"basis": basis, "uv_mass_squared": mass, "closed_forms": True, "point": {"t": -1}}
    result = ffi_cli.expand(BOX, "box(1,0,1,0)/eps - box(0,1,0,1)/eps", **options)
    assert result.orders == {-2: 0, -1: sympy.log(-1 / sympy.Symbol("s"))}


@pytest.mark.parametrize("text", ["0", "box(1,0,0,0)", "box(1,1,1,1)-box(1,1,1,1)"])
def test_vanishing_amplitudes(text):
    assert ffi_cli.expand(BOX, text, closed_forms=True).orders == {-2: 0, -1: 0}


def test_level_below_the_masters():
    assert ffi_cli.expand(BOX, "box(1,1,1,1)", level=-5).orders == {-5: 0}
    deep = ffi_cli.expand(BOX, "s*t*box(1,1,1,1)/eps^3", level=-5, closed_forms=True)
    assert deep.orders == {-5: 4}


def test_ten_thousand_terms_with_colour_factors():
    """The leading pole of the scalar box is 4/(s t), and bubbles have none of that order."""
    random, terms, leading = Random(0), [], 0
    nc, nf = sympy.symbols("Nc nf")
    for _ in range(5000):
        a, b, weight = random.randint(-2, 2), random.randint(0, 2), random.randint(1, 99)
        terms.append(f"{weight}*Nc^{a}*nf^{b}*(d-3)*s*t*box[1,1,1,1]")
        terms.append(f"Nc^{a}*s^{b}/(d-3)*box[1,{-random.randrange(3)},1,{-random.randrange(3)}]")
        leading += 4 * weight * nc**a * nf**b
    result = ffi_cli.expand(BOX, "+".join(terms), closed_forms=True)
    assert sympy.expand(result.orders[-2] - leading) == 0
