"""Systems for any sums of integrals, against mass flow."""

from fractions import Fraction

import pytest
from flint import acb
from system_checks import (
    BITS,
    check_contract,
    check_equations,
    check_sums,
    components_at,
    sums_at,
)

from ffi_cli import load_family
from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.analytic.solving.pure_system import mass_flow
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import ShiftedIntegral
from ffi_cli.family.special import specialised
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.numerics.goal import Goal
from ffi_cli.runtime import Runtime
from ffi_cli.transport.engine import Engine
from ffi_cli.transport.equations import exact, flow
from ffi_cli.transport.equations.system import joined, transport_system
from ffi_cli.transport.model import Anchor, Recipe, ScalingLaw

EPS, S, T, N = map(Rational.symbol, ("eps", "s", "t", "n"))
PHYSICAL = "s=11,t=-13/8,msq=3/4"


def point_of(text):
    return {name: Fraction(x) for name, x in (pair.split("=") for pair in text.split(",") if pair)}


def one_loop(legs, kinematics, propagators):
    lines = [f"external_momenta: [{legs}]", f"kinematics: {{{kinematics}}}"]
    lines += ["name: f", "loop_momenta: [k]", f"propagators: [{propagators}]"]
    return parse_family("\n".join(lines), "test")


def integrals(family, *indices):
    return [{family.integral(family.padded(each)): ONE} for each in indices]


def system_of(families, sums, level=0, **options):
    system = transport_system(families, sums, [level] * len(sums), Runtime(1), **options)
    check_contract(system)
    return system


LINEAR = one_loop("v, p", "v^2: n, p^2: 0, p*v: y", "k^2-msq, 2*k*v-w, (k+p)^2-msq")
TRIANGLE = one_loop("p, q", "p^2: a, q^2: b, (p+q)^2: c", "k^2-msq, (k+p)^2, (k+p+q)^2")
CASES = {
    "roots": (load_family("box_massive"), [(1, 1, 1, 1), (2, 1, 1, -1)], PHYSICAL),
    "elliptic": (load_family("sunrise_massive"), [(1, 1, 1), (2, 1, 1, -1)], "s=11,msq=3/4"),
    "dependent lines": (load_family("box_forward"), [(1, 1, 1, 1)], "s=11,msq=3/4"),
    "linear line": (LINEAR, [(1, 1, 1)], "n=3/2,y=1/4,msq=3/4,w=5/2"),
    "four variables": (TRIANGLE, [(1, 1, 1)], "a=-3,b=-5/2,c=-7/4,msq=3/4"),
}


@pytest.mark.parametrize("case, canonical", [*((x, True) for x in CASES), ("roots", False)])
def test_mass_flow_obeys_the_equations_and_gives_the_sums(case, canonical):
    family, indices, point = CASES[case]
    sums = integrals(family, *indices)
    system = system_of([family], sums, level=1, canonical=canonical)
    check_sums(system, [family], sums, point_of(point))
    check_equations(system, point_of(point))


@pytest.mark.parametrize("case", ["elliptic", "linear line", "four variables"])
def test_carrying_gives_the_values_of_mass_flow(case):
    family, indices, point = CASES[case]
    system = system_of([family], integrals(family, *indices))
    start = point_of(point)
    end = {name: x * Fraction(20 + k, 19) for k, (name, x) in enumerate(start.items())}
    engine = Engine(Recipe(system.variables, system, [], []), 25)
    carried = engine.carry(Anchor(start, system.numbers(start, 25)), end, 25)
    with precision(BITS):
        for found, known in zip(carried, system.numbers(end, 25), strict=True):
            assert abs(found.value - known.value) <= found.error + known.error < 1e-17


def test_the_check_of_the_equations_sees_a_wrong_term():
    box = load_family("box")
    system = system_of([box], integrals(box, (1, 1, 1, 1)))
    terms = system.unknowns[-1].differential
    terms[0] = terms[0]._replace(factor=terms[0].factor * Fraction(1001, 1000))
    with pytest.raises(AssertionError):
        check_equations(system, point_of("s=3,t=-2"))


def test_weights_may_hold_poles_and_further_symbols():
    box = load_family("box")
    terms = {
        box.integral((1, 1, 1, 1)): N / (EPS * (S - EPS)),
        box.integral((1, 0, 2, 0)): 1 / (1 - 2 * EPS) / (N + T),
    }
    system = system_of([box], [terms], normalization="msbar")
    assert system.variables == ["s", "t"] and system.sums[0].homogeneity is None
    assert system.sums[0].first == -3
    check_sums(system, [box], [terms], point_of("s=3,t=-2,n=5"), "msbar")


def test_each_integral_is_normalised_by_its_own_loops():
    families = [load_family("bubble"), load_family("sunrise")]
    sums = [*integrals(families[0], (1, 1)), *integrals(families[1], (1, 1, 1))]
    point = point_of("s=3")
    system = system_of(families, [*sums, sums[0] | sums[1]], normalization="msbar")
    expected = mass_flow(families, sums, point, Goal(0, 20, "msbar"), Runtime(1))
    values = components_at(system, point, 20)
    with precision(BITS):
        total = sums_at(system, values, point)[2][0]
        assert abs(total[0] - expected[0][0].value - expected[1][0].value) < 1e-19
    degrees = [each.homogeneity for each in system.sums]
    assert degrees == [ScalingLaw(0, -1), ScalingLaw(1, -2), None]


@pytest.mark.parametrize("dimension", [2, 6])
def test_an_integral_in_another_dimension(dimension):
    box, point = load_family("box_massive"), point_of(PHYSICAL)
    integral = box.integral((1, 1, 1, 1))
    system = system_of([box], [{ShiftedIntegral(integral, dimension // 2 - 2): ONE}])
    goal = Goal(0, 20, dimension=dimension)
    [expected] = mass_flow([box], [{integral: ONE}], point, goal, Runtime(1))
    values = components_at(system, point, 20)
    with precision(BITS):
        assert abs(sums_at(system, values, point)[0][0][0] - expected[0].value) < 1e-18
    assert system.sums[0].homogeneity == (dimension // 2 - 4, -1)


@pytest.mark.parametrize("fixed, free", [("msq=13/20", "s=3"), ("msq=13/20,s=3", "")])
def test_numbers_in_the_kinematics(fixed, free):
    family = specialised(load_family("sunrise_massive"), point_of(fixed))
    sums = integrals(family, (1, 1, 1), (2, 2, 1))
    system = system_of([family], sums)
    assert system.variables == list(point_of(free)) and system.weights is None
    check_sums(system, [family], sums, point_of(free))


def test_sums_that_vanish_have_no_terms():
    bubble = load_family("bubble")
    [first, second] = (bubble.integral(indices) for indices in ((2, 1), (1, 2)))
    sums = [{}, {first: ONE, second: -ONE}, {first: EPS**3}, *integrals(bubble, (1, 0), (-1, 0))]
    for system in (system_of([bubble], each) for each in [sums, *([terms] for terms in sums)]):
        assert not system.unknowns and not system.numbers({"s": Fraction(1)}, 10)
        assert all(each.first > each.last and not each.terms for each in system.sums)
    assert not system_of([], []).sums


def test_only_the_orders_that_are_needed_are_kept():
    box = load_family("box")
    sums = integrals(box, (1, 1, 1, 1))
    counts = [len(system_of([box], sums, level).components) for level in (-2, -1, 0)]
    assert counts == [1, 4, 7]  # The bubbles are needed to one order less than the box.
    lowest = system_of([box], sums, level=-3)
    assert not lowest.walls and set(lowest.special) == {S, T, S + T}


def test_a_pole_of_the_masters_is_a_wall_even_without_a_letter():
    family = one_loop("p, q", "p^2: s, q^2: t, (p+q)^2: 0", "k^2-1, (k+p)^2-1, (k+p+q)^2-1")
    system = system_of([family], integrals(family, (1, 1, 1)))
    assert all((S - T).num != x.den for form in system.forms for x in form.slopes)
    assert set(system.walls) == {S, T, S - 4, T - 4, S - T}


def test_the_length_of_a_direction_has_its_own_weight():
    family = one_loop("v", "v^2: 1", "k^2-msq, 2*k*v-w")
    system = system_of([family], integrals(family, (1, 1)))
    assert dict(zip(system.variables, system.weights, strict=True)) == {"msq": 2, "w": 1}
    assert system.sums[0].homogeneity == (1, -2)


def test_the_components_scale_by_their_degrees():
    family, indices, text = CASES["linear line"]
    system, point = system_of([family], integrals(family, *indices)), point_of(text)
    scaled = {x: point[x] * 2**w for x, w in zip(system.variables, system.weights, strict=True)}
    before, after = (components_at(system, at, 20) for at in (point, scaled))
    with precision(BITS):
        for (i, order), value in after.items():
            degree, slope = system.unknowns[i].homogeneity
            expected, factor = acb(0), acb(2) ** float(degree)
            for k in range(order - system.unknowns[i].first + 1):
                expected += factor * before[i, order - k]
                factor *= acb(2).log() * float(slope) / (k + 1)
            assert abs(value - expected) < 1e-18


def test_a_light_like_line_is_refused_only_where_ibp_fails():
    family = one_loop("p, n", "p^2: s, n^2: 0, p*n: a", "k^2-m2, (k+p)^2-m2, k*n")
    with pytest.raises(ComputationError, match=r"k\*n is light-like.*rapidity divergence"):
        system_of([family], integrals(family, (1, 1, 1)))
    sums = integrals(family, (1, 1, -2))
    check_sums(system_of([family], sums), [family], sums, point_of("s=5,m2=1,a=2"))


def test_an_integral_outside_the_top_sectors_is_refused():
    sunrise = load_family("sunrise")
    with pytest.raises(InputError, match="outside the top sectors"):
        system_of([sunrise], integrals(sunrise, (1, 1, 1, 1)))


def fail(*_):
    raise ComputationError("this must not matter")


def test_a_search_that_fails_leaves_the_masters_of_ibp(monkeypatch):
    monkeypatch.setattr(exact, "basis_of_system", fail)
    box = load_family("box")
    sums = integrals(box, (1, 1, 1, 1))
    system = system_of([box], sums)
    assert system.unknowns[-1].name == "box(1,1,1,1)"
    check_sums(system, [box], sums, point_of("s=3,t=-2"))


@pytest.mark.parametrize("case", ["roots", "elliptic"])
def test_the_work_folder_keeps_the_equations_for_any_level(case, tmp_path, monkeypatch):
    family, indices, _ = CASES[case]
    sums = integrals(family, *indices)
    expected = system_of([family], sums, level=1)
    with Runtime(1, tmp_path) as runtime:
        transport_system([family], sums, [0, 0], runtime)
    monkeypatch.setattr(exact, "derive", fail)
    with Runtime(1, tmp_path) as runtime:
        found = transport_system([family], sums, [1, 1], runtime)
    for field in ("unknowns", "forms", "roots", "walls", "sums"):
        assert getattr(found, field) == getattr(expected, field)


def test_joined_systems_share_their_roots_and_forms():
    families = [load_family("triangle_massive"), load_family("box_massive")]
    sums = [*integrals(families[0], (1, 1, 1)), *integrals(families[1], (1, 1, 1, 1))]
    parts = [system_of([x], [terms]) for x, terms in zip(families, sums, strict=True)]
    system = joined([parts[0], system_of([], []), parts[1]])
    check_contract(system)
    assert len(system.forms) < sum(len(part.forms) for part in parts)
    assert system.weights == [1, 1, 1] and set(system.edges) >= {S, T, S + T}
    check_sums(system, families, sums, point_of(PHYSICAL))
    check_equations(system, point_of(PHYSICAL))


def test_more_digits_need_no_new_plan_and_show_honest_errors(monkeypatch):
    family = specialised(load_family("box_massive"), point_of("msq=6460783641/1000000"))
    system, point = system_of([family], integrals(family, (1, 1, 1, 1))), point_of("s=65536,t=-777")
    rough = system.numbers(point, 8)
    monkeypatch.setattr(flow, "PointFlow", fail)
    with precision(BITS):
        pairs = list(zip(rough, system.numbers(point, 40), strict=True))
        size = max(abs(fine.value).upper() for _, fine in pairs)
        assert all(abs(x.value - fine.value) <= x.error < size * 1e-8 for x, fine in pairs)
