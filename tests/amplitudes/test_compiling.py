"""The recipes of amplitudes and of named masters, run by the engine."""

import json
from fractions import Fraction
from random import Random

import mpmath
import pytest

import ffi_cli
from ffi_cli import ComputationError, InputError
from ffi_cli.amplitudes.compiling import amplitude_recipe
from ffi_cli.amplitudes.solving import AmplitudeProblem
from ffi_cli.evaluation.scans import values_of
from ffi_cli.family.model import Master
from ffi_cli.numerics.goal import Goal
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime
from ffi_cli.transport.anchors.cover import Cover
from ffi_cli.transport.engine import PointStatus
from ffi_cli.transport.integrals import integrals_recipe
from ffi_cli.workflows.amplitude_input import AmplitudeChoices, read_amplitude
from ffi_cli.workflows.inputs import read_families, read_point

SIGNS = ["s=3,t=-1", "s=-3,t=-7", "s=-2,t=5", "s=2,t=7", "s=1,t=-3"]
EQUAL_MASSES = {
    "name": "b",
    "loop_momenta": ["l"],
    "external_momenta": ["p"],
    "kinematics": {"p^2": "s"},
    "propagators": ["l^2-msq", "(l+p)^2-msq"],
    "roots": {"r": "s*(s-4*msq)"},
    "preferred_masters": [{"f1": "eps*b(2,0)"}, {"f2": "r*b(2,1)+sqrt(-s)*c/(1+r)*b(1,0)/eps"}],
}


def recipe_of(family, text, point=None, level=0, normalization="1", substitute=(), positive=()):
    choices = AmplitudeChoices((), False, None, None, None, (), substitute, positive)
    runtime, options = Runtime(), Options(level, normalization=normalization)
    read = read_amplitude(family, text, read_point(point), choices, runtime, level=level)
    problem = AmplitudeProblem(read.families, read.wanted, options, runtime, read.source)
    return amplitude_recipe(problem, read.point)


def computed(recipe, points):
    """Return the outputs at each point by their labels, or None where the engine gives none."""
    cover, points = Cover(recipe, 12, Runtime()), [read_point(x) for x in points]
    cover.reach(points)
    results = (cover.engine.at([x[name] for name in recipe.inputs], 12) for x in points)
    labels = [output.label for output in recipe.outputs]
    return [
        dict(zip(labels, (complex(x.value) for x in outputs), strict=True))
        if status == PointStatus.GOOD
        else None
        for status, outputs in results
    ]


def expanded(family, text, point, **options):
    try:
        result = ffi_cli.expand(family, text, point=point, level=0, evaluate=True, **options)
    except (InputError, ComputationError):
        return None
    content = json.loads(result.export("json"))
    return {
        f"{name}[{order}]": sum(complex(float(x[0]), float(x[1])) for x in row.values())
        for name, each in content.get("sums", {"amplitude": content}).items()
        for order, row in each["numbers"].items()
    }


def assert_equal(found, expected):
    assert (found is None) == (expected is None)
    if expected:
        assert list(found) == list(expected)
        assert found == pytest.approx(expected, rel=1e-11, abs=1e-14)


@pytest.mark.parametrize(
    ("family", "text", "points", "options"),
    [
        (
            "box",
            "A = CF*s*t*box(1,1,1,1)*mu2^eps/Gamma[1+eps]"
            " + I*Pi*CA/(CA^2-1)*box(1,0,1,0)*box(0,1,0,1)/eps;"
            "B = Zeta[3]*Log[-s]*Sqrt[s+t]*box(1,0,1,0) + (-mu2/t)^eps/eps^2;",
            [f"{x},CF=4/3,CA=3,mu2=5" for x in SIGNS],
            {"normalization": "msbar"},
        ),
        ("box", "Log[-t/s]*box(1,0,1,0) + (-4*Pi*t/s)^eps/eps", SIGNS, {}),
        ("box", "Sqrt[t/s]^3/(s+eps) + Log[s*t]*box(0,1,0,1)", SIGNS, {}),
        ("box", "PolyLog[2,-t/s]*box(1,0,1,0) + PolyLog[3,1+t/s]", SIGNS, {}),
        ("bubble", "PolyLog[2,1/3]*bubble(1,1)/eps + HPL[{1,0},x]", ["s=2,x=1/3", "s=2,x=-2"], {}),
        ("bubble", "(bubble(1,1) - 1/eps)/eps^2", ["s=2", "s=-2"], {}),
        ("bubble", "m*bubble(1,1)*Log[m^2]", ["s=2,msq=3"], {"substitute": "m^2=msq"}),
        ("bubble", "Log[x*(1-x)]", ["s=1,x=1/3", "s=1,x=2"], {"positive": ["x", "1-x"]}),
    ],
)
def test_an_evaluator_agrees_with_expand_and_refuses_what_it_refuses(family, text, points, options):
    found = computed(recipe_of(family, text, **options), points)
    assert any(found)
    for point, values in zip(points, found, strict=True):
        assert_equal(values, expanded(family, text, point, **options))


def test_roots_and_polylogarithms_follow_the_i0_of_the_invariant():
    text = "PolyLog[2,(Sqrt[1-4*msq/s]-1)/(Sqrt[1-4*msq/s]+1)] + Sqrt[s*(s-4*msq)] + 0*b(1,1)"
    random = Random(5)
    places = [Fraction(random.randint(-300, 900), 101) for _ in range(12)]
    found = computed(recipe_of(EQUAL_MASSES, text, "msq=1"), [{"s": s} for s in places])
    for place, values in zip(places, found, strict=True):
        s = mpmath.mpc(float(place), 1e-30)
        beta = mpmath.sqrt(1 - 4 / s)
        expected = mpmath.polylog(2, (beta - 1) / (beta + 1)) + mpmath.sqrt(s * (s - 4))
        assert values["amplitude[0]"] == pytest.approx(complex(expected), rel=1e-11)


def test_a_polylogarithm_is_not_carried_round_its_branch_point():
    """A way round one factor of 1 - z and back round another would end on the wrong sheet."""
    text, random = "PolyLog[3,1+(s+t)^2*(s+2*t)/x]", Random(3)
    points = [{x: Fraction(random.randint(-60, 60) or 1, 7) for x in "stx"} for _ in range(12)]
    points = [x for x in points if (x["s"] + 2 * x["t"]) / x["x"] < 0 and x["s"] + x["t"]]
    assert len(points) > 3
    for point, values in zip(points, computed(recipe_of("box", text), points), strict=True):
        z = 1 + (point["s"] + point["t"]) ** 2 * (point["s"] + 2 * point["t"]) / point["x"]
        assert values["amplitude[0]"] == pytest.approx(complex(mpmath.polylog(3, float(z))))


def test_other_symbols_are_inputs_but_stay_out_of_the_equations():
    recipe = recipe_of("box", "Nc*(-s/mu2)^(-eps)*box(1,1,1,1) + nf*box(1,0,1,0)")
    assert recipe.inputs == ["Nc", "mu2", "nf", "s", "t"]
    assert list(recipe.system.variables) == ["s", "t"]
    assert all(each.homogeneity for each in recipe.system.sums)


def test_a_pole_that_exists_only_on_the_threshold_is_not_missed():
    """In general this integral is finite. On the mass shell it has an infrared pole."""
    text, masses = "bubble_massive(2,1)", "m1sq=1,m2sq=0"
    away, on_shell = computed(recipe_of("bubble_massive", text, masses, -1), ["s=2", "s=1"])
    assert away["amplitude[-1]"] == 0
    assert on_shell is None
    [fixed] = computed(recipe_of("bubble_massive", text, f"{masses},s=1", -1), [{}])
    assert abs(fixed["amplitude[-1]"]) == pytest.approx(0.5)


def test_an_unknown_function_is_refused_with_a_remedy_that_works():
    with pytest.raises(InputError, match=r"g\[s\] cannot be compiled.*--substitute 'g\[s\]=f'"):
        recipe_of("bubble", "g[s]*bubble(1,1)")
    assert recipe_of("bubble", "g[s]*bubble(1,1)", substitute="g[s]=f").inputs == ["f", "s"]


def test_named_masters_have_the_roots_and_the_orders_of_evaluate():
    [family] = read_families(EQUAL_MASSES)
    goal = Goal(0, normalization="exp(EulerGamma*eps)")
    recipe = integrals_recipe([family], family.preferred_masters, {"msq": 1}, goal, Runtime())
    assert recipe.inputs == ["c", "s"]
    points = [f"s={s},c=2" for s in ("-1", "1", "2", "3", "7")]
    for point, values in zip(points, computed(recipe, points), strict=True):
        whole = read_point(f"{point},msq=1")
        [flow] = values_of([family], family.preferred_masters, [whole], goal, Runtime()).points
        expected = {
            f"{name}[{order}]": complex(estimate.value)
            for name in ("f1", "f2")
            for order, estimate in flow.series[name].items()
        }
        assert_equal(values, expected)


def test_the_bubble_in_six_dimensions():
    bubble = ffi_cli.load_family("bubble")
    masters = [Master.of(bubble.integral((1, 1)))]
    [values] = computed(
        integrals_recipe([bubble], masters, {}, Goal(dimension=6), Runtime()), ["s=-3"]
    )

    def times_eps(eps):
        gammas = mpmath.gamma(1 + eps) / (eps - 1) * mpmath.beta(2 - eps, 2 - eps)
        return gammas * mpmath.mpf(3) ** (1 - eps)

    expected = [0, *map(float, mpmath.taylor(times_eps, 0, 1))]
    assert list(values.values()) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("kink", ["x-100", "1/1000-s/msq"])
def test_an_output_that_is_zero_on_one_side_of_a_kink_keeps_its_digits_on_the_other(kink):
    """The bubble less the start of its series is s³/420, which cancels completely in doubles."""
    family = {key: EQUAL_MASSES[key] for key in list(EQUAL_MASSES)[:5]}
    text = f"A = (Sqrt[({kink})^2] + {kink}) * (b(1,1) - b(2,0) - s/6/msq - s^2/60/msq^2);"
    recipe = recipe_of(family, text)
    cover = Cover(recipe, 8, Runtime(), guard=32)
    cover.reach([read_point("s=1,msq=1,x=1")])
    point = read_point("s=1/1000000,msq=1,x=200")
    status, outputs = cover.engine.at([point[name] for name in recipe.inputs], 8)
    factor = 200 if "x" in kink else 2 * (1e-3 - 1e-6)
    assert status == PointStatus.GOOD
    assert complex(outputs[-1].value) == pytest.approx(factor * 1e-18 / 420, rel=1e-6, abs=0)


def test_a_refusal_names_the_output_that_lacks_digits():
    text = "A = bubble(1,1); B = (Sqrt[x^2] - x) * bubble(1,1);"
    with pytest.raises(ComputationError, match=r"digits are missing in B\[-1\], B\[0\]"):
        ffi_cli.compile("bubble", amplitude=text, points=[{"s": 1, "x": "1/3"}])
