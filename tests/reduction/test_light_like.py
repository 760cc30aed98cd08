"""Light-like linear lines: IBP gives a relation that holds, or it names the line."""

import pytest
import sympy

import ffi_cli
from ffi_cli import ComputationError
from ffi_cli.formats.family_file.reader import parse_family
from ffi_cli.reduction.tables import find_masters

EPS = sympy.Symbol("eps")
LIGHT_LIKE, TILTED = "p^2: s, n^2: 0, p*n: a", "p^2: s, n^2: n2, p*n: a"
EQUAL, ONE_MASS = "k^2-m2, (k+p)^2-m2, k*n", "k^2-m2, (k+p)^2, k*n"
CAUSE = r"k\*n is light-like.*rapidity divergence.*off the light cone"


def family(kinematics, propagators, more="", momenta="p, n"):
    text = f"name: f\nloop_momenta: [k]\nexternal_momenta: [{momenta}]\n"
    return parse_family(
        f"{text}kinematics: {{{kinematics}}}\npropagators: [{propagators}]\n{more}", "test"
    )


def reduced(given, indices, **point):
    [row] = ffi_cli.ibp(given, [indices], point=point).values()
    return row


@pytest.mark.parametrize(
    ("kinematics", "propagators", "indices", "point"),
    [
        (LIGHT_LIKE, EQUAL, (1, 2, 1), {}),
        ("p^2: 0, n^2: 0, p*n: a", ONE_MASS, (1, 2, 1), {}),
        (LIGHT_LIKE, ONE_MASS, (1, 0, 1), {}),
        (LIGHT_LIKE, f"{EQUAL}, k*n-w", (1, 2, 1, 1), {}),
        (TILTED, ONE_MASS, (1, 1, 1), {"n2": 0}),
        (TILTED, ONE_MASS, (1, 0, 1), {"n2": 0}),
        (TILTED, ONE_MASS, (2, 2, 2), {"n2": 0}),
        (LIGHT_LIKE, f"{ONE_MASS}+w", (1, 1, 1), {"w": 0}),
    ],
)
def test_identities_with_rapidity_divergences_are_refused(kinematics, propagators, indices, point):
    with pytest.raises(ComputationError, match=r"k\*n.* is light-like.*off the light cone"):
        reduced(family(kinematics, propagators), indices, **point)


def test_such_a_family_has_neither_masters_nor_equations():
    given = family(LIGHT_LIKE, EQUAL, "preferred_masters: [{f1: 'f(1,2,1)'}]")
    with pytest.raises(ComputationError, match=CAUSE):
        find_masters([given], {})
    with pytest.raises(ComputationError, match=CAUSE):
        ffi_cli.equations(given, variable="s")


@pytest.mark.parametrize("variable", ["s", "n2"])
def test_there_are_no_equations_at_a_point_on_the_light_cone(variable):
    with pytest.raises(ComputationError, match=r"k\*n is light-like"):
        ffi_cli.equations(family(TILTED, ONE_MASS), variable=variable, point={"n2": 0})


def test_the_line_may_be_a_numerator():
    """By the bubble's symmetry, k may be replaced with -p/2."""
    expected = -sympy.Symbol("a") / 2 * sympy.Symbol("f(1,1,0)")
    for more in ("", "top_sectors: [[1, 1, 0]]", "preferred_masters: [{f1: 'f(1,2,1)'}]"):
        assert reduced(family(LIGHT_LIKE, EQUAL, more), (1, 1, -1)) == expected
    assert ffi_cli.equations(family(LIGHT_LIKE, EQUAL, "top_sectors: [[1, 1, 0]]"))["s"]


def test_a_massless_sector_is_safe():
    """With -x·a for k·n, the integrals are Euler's Beta functions."""
    row = reduced(family(LIGHT_LIKE, "k^2, (k+p)^2, k*n"), (1, 1, 1), a=1)
    assert sympy.cancel(row / sympy.Symbol("f(1,1,0)")) == sympy.cancel((1 - 2 * EPS) / EPS)


@pytest.mark.parametrize("point", [{}, {"s": -1, "a": 1, "m2": 1}])
def test_a_generic_reduction_keeps_its_limit_on_the_light_cone(point):
    """The reference is the Feynman parameter integral at ε = -3/2, with -x for k·n."""
    row = reduced(family(TILTED, ONE_MASS), (2, 2, 1), n2=0, **point)
    x, eps = sympy.Symbol("x"), sympy.Rational(-3, 2)
    values = {
        "f(1,0,0)": -sympy.gamma(eps - 1),
        "f(1,1,0)": sympy.gamma(eps) * sympy.integrate((1 - x**2) ** -eps, (x, 0, 1)),
        **{"s": -1, "a": 1, "m2": 1, "eps": eps},
    }
    expected = -sympy.sqrt(sympy.pi) * (sympy.pi / 2 - 1)  # -Γ(2+ε) ∫ (1-x) (1-x²)^(-2-ε)
    found = row.subs({sympy.Symbol(name): value for name, value in values.items()})
    assert float(found) == pytest.approx(float(expected))


def test_directions_that_differ_by_a_light_like_vector_are_refused_only_if_they_pinch():
    kinematics = "v^2: 1, u^2: 1, v*u: 1, p^2: -1, v*p: 1, u*p: 2"
    opposite, equal = (
        family(kinematics, f"k^2-1, 2*k*v, {sign}2*k*u, (k+p)^2", momenta="v, u, p")
        for sign in ("-", "")
    )
    with pytest.raises(ComputationError, match="pinch"):
        reduced(opposite, (2, 1, 1, 0))
    assert reduced(equal, (2, 1, 1, 0)) == reduced(equal, (2, 2, 0, 0)) != 0
