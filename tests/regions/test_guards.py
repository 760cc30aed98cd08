from fractions import Fraction
from random import Random

import pytest
from flint import fmpq, fmpq_mat

import ffi_cli
from ffi_cli.errors import ComputationError
from ffi_cli.family.apart import independent_families
from ffi_cli.formats.family_file.reader import bundled_families
from ffi_cli.regions import guards
from ffi_cli.regions.guards import check_method
from ffi_cli.singularities import pinches
from ffi_cli.singularities.budget import Exhausted

FOUR_LEGS = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "2*p1*p2": "s", "2*p2*p3": "t", "2*p1*p3": "-s-t"}
CROWN = "l1^2 (l1+p1)^2 l2^2 (l2+p2)^2 l3^2 (l3+p3)^2 (l1+l2+l3)^2 (l1+l2+l3+p1+p2+p3)^2"
BUBBLE = "l1^2-m1^2 (l1+p)^2-m2^2"
SUNRISE = "l1^2-m1^2 l2^2-m2^2 (l1+l2+p)^2-m3^2"
EQUAL_SUNRISE = "l1^2-m l2^2-m (l1+l2+p)^2-m"
BANANA = "l1^2-m l2^2-m l3^2-m (l1+l2+l3+p)^2-m"


def at(**values):
    return {name: Fraction(value) for name, value in values.items()}


@pytest.mark.parametrize("name", [*bundled_families(), "zbb_onshell", "light-cone-fractions"])
def test_ordinary_families_are_proved(named, name):
    assert {check_method(each, {}) for each in independent_families([named(name)])} == {None}


@pytest.mark.parametrize("name", ["kite_threshold", "bubble-at-threshold"])
def test_thresholds_are_refused_with_the_reason(named, name):
    with pytest.raises(ComputationError, match=r"threshold.*\(x1-x2\)\^2 of F"):
        check_method(named(name), {})


@pytest.mark.parametrize(
    ("lines", "square"),
    [
        (BUBBLE, "(m1+m2)^2"),
        (SUNRISE, "(m1+m2+m3)^2"),
        (EQUAL_SUNRISE, "9*m"),
        (BANANA, "16*m"),
        ("l1^2-m (l1+p)^2-M l2^2 (l2+p)^2 (l1-l2)^2-m", "4*m"),  # a cut through three lines
    ],
)
def test_other_thresholds(build, lines, square):
    with pytest.raises(ComputationError, match="threshold"):
        check_method(build(lines, "p", {"p^2": square}), {})


@pytest.mark.parametrize(
    ("lines", "square"),
    [
        (BUBBLE, "(m1-m2)^2"),
        (SUNRISE, "(m1+m2-m3)^2"),
        (SUNRISE, "m1^2"),
        *((EQUAL_SUNRISE, square) for square in ("m", "4*m", "10*m")),
        *((BANANA, square) for square in ("4*m", "9*m", "20*m")),
        ("l1^2-m (l1+p)^2 l2^2 (l2+p)^2-m (l1-l2)^2-m", "m"),
    ],
)
def test_pseudo_thresholds_and_mass_shells_are_proved(build, lines, square):
    assert check_method(build(lines, "p", {"p^2": square}), {}) is None


@pytest.mark.parametrize("more", ["", " (l1+l2)^2", " (l1+l2)^2 (l1+l2+p1+p2)^2"])
@pytest.mark.parametrize("point", [{}, at(s=5, t=-2)])
def test_crown_graphs_are_refused(build, more, point):
    """arXiv:2407.13738 finds a hidden region in each graph that contracts to the crown."""
    with pytest.raises(ComputationError, match="pinch"):
        check_method(build(CROWN + more, "p1 p2 p3", FOUR_LEGS), point)


def test_other_three_loop_nonplanar_box_is_proved(build):
    lines = "l1^2 (l1-p1)^2 (l1-p1-p2)^2 l2^2 (l2-p1-p2)^2 (l1-l2)^2 l3^2 (l3+p3)^2 (l2-l3)^2"
    assert check_method(build(lines + " (l2-l3-p1-p2-p3)^2", "p1 p2 p3", FOUR_LEGS), {}) is None


def test_only_top_sectors_count(build):
    lines, kinematics = "l1^2-m (l1+p)^2-m l2^2-m (l1-l2)^2", {"p^2": "4*m"}
    tops = [[1, 0, 1, 1, 0], [0, 1, 1, 1, 0]]
    with pytest.raises(ComputationError, match="threshold"):
        check_method(build(lines, "p", kinematics, top_sectors=tops), {})
    assert check_method(build(lines, "p", kinematics, top_sectors=tops[:1]), {}) is None


def test_linear_lines(build):
    gluons = "l1^2 l2^2 (l1-l2)^2 2*l1*v-w "
    assert check_method(build(gluons + "2*l2*v-w", "v", {"v^2": 1}), {}) is None
    with pytest.raises(ComputationError, match="linear propagator is pinched"):
        check_method(build(gluons + "-2*l2*v-w", "v", {"v^2": 1}), {})
    family = build("l1^2-m 2*l1*n (l1+p)^2", "n p", {"n^2": "a", "p^2": "s", "n*p": 1})
    assert check_method(family, {}) is None
    with pytest.raises(ComputationError, match="light-like.*rapidity"):
        check_method(family, at(a=0))


@pytest.mark.parametrize(
    ("name", "point", "cause"),
    [
        ("sunrise_massive", at(s=18, msq=2), "s=18: there is a threshold"),
        ("kite_massive", at(s=4, msq=1), "threshold"),
        ("sunrise_massive", at(msq=0), "coefficient msq of .* regions or the zero sectors"),
        ("doublebox", at(s=1, t=-1), "Gram determinant"),
        ("doublebox", at(t=0), "Gram determinant"),
        ("pentagon", at(s12=0), "coefficient -s12 of x1\\*x3"),
        ("light-cone-fractions", at(x=1), "dependent"),
    ],
)
def test_singular_points(named, name, point, cause):
    with pytest.raises(ComputationError, match=cause):
        check_method(named(name), point)


def test_pole_of_the_kinematics(build):
    family = build("l1^2-1 (l1+p)^2-1", "p", {"p^2": "-(1-x)^2/x"})
    assert check_method(family, at(x="1/2")) is None
    with pytest.raises(ComputationError, match="pole"):
        check_method(family, at(x=0))
    with pytest.raises(ComputationError, match="threshold"):
        check_method(family, at(x=-1))


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("sunrise_massive", at(s=3, msq=1)),  # a term vanishes that is no vertex
        ("sunrise_massive", at(s=1, msq=1)),
        ("sunrise_massive", at(s=10, msq=1)),
        ("sunrise_massive", at(s=9)),
        ("kite_massive", at(s=7, msq=1)),
        ("ggh_planar", at(s="101/3", msq=2)),
        ("crossedbox", at(s=3, t=-1, other=0)),
        ("doublepentagon", at(s12=-3, s23=-13, s34=-29, s45=-71, s51=-167)),
        ("doublepentagon", at(s12=4, s23="-113/47", s34="281/149", s45="349/257", s51="-863/541")),
    ],
)
def test_regular_points_are_proved(named, name, point):
    assert check_method(named(name), point) is None


def test_an_open_question_is_refused(named, monkeypatch):
    monkeypatch.setattr(pinches, "STEPS_FOR_SIGNS", 3)
    with pytest.raises(ComputationError, match=r"kite_massive\(1,1,1,1,1\) could be neither"):
        check_method(named("kite_massive"), at(s=11, msq=1))


def test_a_point_is_proved_although_the_generic_question_stays_open(monkeypatch):
    def for_numbers_only(graph, *others):
        if any(value.symbols for value in graph.f.values()):
            raise Exhausted
        return pinches.find_pinch(graph, *others)

    monkeypatch.setattr(guards, "find_pinch", for_numbers_only)
    box = ffi_cli.load_family("box")
    assert ffi_cli.reduce(box, point={"s": -2, "t": -1})["box(1,1,1,1)[-2]"].args[0] == 2
    for work in (
        lambda: ffi_cli.reduce(box, point={"s": -2}),
        lambda: ffi_cli.expand(box, "box(1,1,1,1)"),
        lambda: ffi_cli.equations(box, level=-1),
    ):
        with pytest.raises(ComputationError, match="could be neither"):
            work()


def test_a_point_that_is_neither_euclidean_nor_physical_is_proved(named):
    point = at(s12=6, s23=5, s34=-6, s45=-16, s51="-34/5")
    assert check_method(named("doublepentagon"), point) is None


def test_a_curve_of_complex_solutions_is_no_pinch(build):
    lines = "l1^2-4 l2^2 l3^2-4 (l1-l3)^2 (l1-l2)^2-4 (l2-l3-p)^2-4"
    assert check_method(build(lines, "p", {"p^2": 10}), {}) is None


def test_a_threshold_for_some_values_of_a_symbol_is_found(build):
    """With masses 1 and |t - 100|, p² is the threshold if t > 100, else the pseudo-threshold."""
    family = build("l1^2-1 (l1+p)^2-(t-100)^2", "p", {"p^2": "(t-99)^2"})
    with pytest.raises(ComputationError, match="there is a threshold"):
        check_method(family, {})
    assert check_method(family, at(t=50)) is None


def planted_pinch(build, random):
    """Solve the Landau equations of some lines for their masses, at random parameters."""
    pool = [(1, 0, 0, 0), (0, 1, 0, 0), (1, -1, 0, 1), (1, 0, 1, 0), (0, 1, 1, 0), (1, 0, 1, 1)]
    lines = pool[:3] + random.sample(pool[3:], random.randint(0, 3))
    a, b, c = random.randint(1, 9), random.randint(10, 30), random.choice([-7, -2, 3, 5])
    x = [random.randint(1, 5) if i < 3 or random.random() < 0.7 else 0 for i in range(len(lines))]
    loops, shifts = fmpq_mat([q[:2] for q in lines]), fmpq_mat([q[2:] for q in lines])
    weighted = fmpq_mat([[w * k for k in q[:2]] for w, q in zip(x, lines, strict=True)]).transpose()
    momenta = shifts - loops * (weighted * loops).solve(weighted * shifts)
    squares = momenta * fmpq_mat([[a, b], [b, c]]) * momenta.transpose()
    masses = [squares[i, i] if w else fmpq(random.randint(0, 9)) for i, w in enumerate(x)]
    texts = [
        f"(({k1})*l1+({k2})*l2+{r1}*p+{r2}*q)^2-({mass})*s"
        for (k1, k2, r1, r2), mass in zip(lines, masses, strict=True)
    ]
    return build(" ".join(texts), "p q", {"p^2": f"{a}*s", "p*q": f"{b}*s", "q^2": f"{c}*s"})


@pytest.mark.parametrize("seed", range(25))
def test_planted_pinches_are_refused(build, seed):
    with pytest.raises(ComputationError, match="pinch"):
        check_method(planted_pinch(build, Random(seed)), {})
