"""`ffi canonical`: what it prints is read again, and judged by the other commands."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

import ffi_cli
from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational
from ffi_cli.analytic.canonical.basis import canonical_basis
from ffi_cli.analytic.canonical.confirmation import confirm
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import Master, all_roots
from ffi_cli.family.roots import linear_in_roots, total_derivative
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import parse_families
from ffi_cli.reduction.service import ReductionService

BOX = dict(ffi_cli.load_family("box").definition)

EQUAL = ("m1sq=msq", "m2sq=msq")


@cache
def found(*families, substitute=()):
    return ffi_cli.canonical(list(families), substitute=list(substitute), jobs=1)


def printed(result, format="text"):
    return parse_families(result.export(format), "the result")


def assert_equations_are_the_matrices(result):
    """Compare `ffi equations` of the printed file with the printed letters and matrices."""
    families, documents = printed(result), json.loads(result.export("json"))
    roots = all_roots(families)
    derivatives = json.loads(ffi_cli.equations(families, jobs=1).export("json"))["derivatives"]
    for document in documents if isinstance(documents, list) else [documents]:
        names, letters = document.get("masters", []), document.get("letters", [])
        for x, rows in derivatives.items():
            dlogs = [total_derivative(a, x, roots) / a for a in map(parse_rational, letters)]
            for i, name in enumerate(names):
                assert rows[name].keys() <= set(names)
                for j, other in enumerate(names):
                    terms = zip(dlogs, document["matrices"], strict=True) if letters else ()
                    wanted = sum((dlog * Fraction(a[i][j]) for dlog, a in terms), ZERO)
                    given = parse_rational(rows[name].get(other, "0"))
                    assert not linear_in_roots(given - wanted * Rational.symbol(EPS), roots)


@pytest.mark.parametrize(
    "families",
    [
        ("box",),
        ("box_massive",),
        ("doublebox_canonical",),  # It has preferred masters of its own.
        ("sunrise", "bubble_massive"),
        ("formfactor2_planar", "formfactor2_crossed"),
        ("quarkonium_vertex",),  # Its lines are dependent.
        ("heavy_quark1",),
    ],
)
def test_the_printed_masters_obey_the_printed_equations(families):
    result = found(*families)
    assert result.masters and not result.unsolved
    assert_equations_are_the_matrices(result)
    assert sorted(ffi_cli.masters(printed(result), jobs=1)) == sorted(result.masters)


def test_a_master_of_one_family_holds_no_integral_of_another():
    triangle = {**BOX, "name": "part", "top_sectors": [[1, 1, 1, 0]]}
    massive = dict(ffi_cli.load_family("box_massive").definition)
    part = {**massive, "name": "tadpole", "top_sectors": [[1, 0, 0, 0]]}
    for families in ([triangle, BOX], [part, massive]):
        result = ffi_cli.canonical(families, jobs=1)
        assert all(family.preferred_masters for family in printed(result))
        assert_equations_are_the_matrices(result)


def test_the_double_box_has_short_masters_and_small_matrices():
    result = found("doublebox_canonical")
    assert [len(master.terms) for master in result[0].preferred_masters] == [1] * 8
    assert [str(letter) for letter in result.letters] == ["s", "t", "s + t"]
    assert all(abs(x.p) < 100 and x.q < 10 for matrix in result.matrices for x in matrix)


def test_the_masters_have_uniform_weight_and_start_at_order_zero():
    """With Euler's constant taken out, the order k at s = t = -1 has weight k: 1, none, π²."""
    families = printed(found("doublebox_canonical"))
    values = ffi_cli.evaluate(families, point="s=-1,t=-1", level=2, normalization="msbar", jobs=1)
    for k in range(1, 9):
        pole, zeroth, first, second = (complex(values[f"f{k}[{n}]"]).real for n in range(-1, 3))
        assert abs(pole) + abs(first) < 1e-12 and abs(zeroth) + abs(second) > 0.01
        for ratio in zeroth, second / math.pi**2:
            assert abs(ratio - Fraction(ratio).limit_denominator(200)) < 1e-11


def test_the_massive_bubble_is_the_logarithm_of_its_letter():
    result = found("bubble_massive", substitute=EQUAL)
    assert "r1: s*(s-4*msq)\n" in result.export()
    values = ffi_cli.evaluate(printed(result), "f2", point="s=-1/2,msq=1", level=1, jobs=1)
    assert abs(complex(values["f2[1]"])) == pytest.approx(math.log(2))


def test_a_substitution_removes_the_root():
    result = found("bubble_massive", substitute=("s=-msq*(1-x)^2/x", *EQUAL))
    assert not result.roots and {str(x) for x in result.letters} == {"msq", "x", "x + 1"}
    assert_equations_are_the_matrices(result)
    with pytest.raises(InputError, match="--substitute: q is not a symbol"):
        ffi_cli.canonical("bubble", substitute="q=2")


def test_a_constant_master_that_needs_a_root_of_its_own_is_parted_from_the_tadpole():
    """The bubble at p² = m² holds π/sqrt(3), and obeys the tadpole's equation."""
    family = dict(ffi_cli.load_family("triangle_massive").definition)
    family["kinematics"] = {"p1^2": "msq", "p2^2": "q", "(p1+p2)^2": "s"}
    result = ffi_cli.canonical(family, jobs=1)
    assert not result.unsolved and -3 in result.roots.values()
    assert_equations_are_the_matrices(result)
    values = ffi_cli.evaluate(printed(result), "f2", point="s=-1,q=-2,msq=1", level=1, jobs=1)
    assert abs(complex(values["f2[0]"])) < 1e-12
    thirds = complex(values["f2[1]"]) / (1j * math.pi / 3)
    assert abs(thirds) > 0.1 and thirds == pytest.approx(round(thirds.real))


def test_a_part_without_gamma_functions_gets_the_usual_factor():
    """The tadpole has no scale here. Still the masters start at ε⁰, with rational numbers."""
    lines = ["l1^2", "2*l2*v-w", "(l1+l2)^2-msq"]
    family = {"name": "g", "loop_momenta": ["l1", "l2"], "external_momenta": ["v"]}
    result = ffi_cli.canonical({**family, "kinematics": {"v^2": 1}, "propagators": lines}, jobs=1)
    values = ffi_cli.evaluate(result, result.masters, point="w=1,msq=1", level=0, jobs=1)
    leading = [abs(complex(values[f"{name}[0]"])) for name in result.masters]
    assert max(leading) > 0.1 and [12 * x for x in leading] == pytest.approx(
        [round(12 * x) for x in leading], abs=1e-9
    )
    assert all(abs(complex(values[f"{name}[-1]"])) < 1e-12 for name in result.masters)


def test_sectors_whose_equations_are_too_large_are_left_out(monkeypatch):
    def too_large(*_):
        raise ComputationError("the result is too large to reconstruct")

    monkeypatch.setattr("ffi_cli.analytic.canonical.limits.derive", too_large)
    result = ffi_cli.canonical("box_massive", jobs=1)
    assert len(result.masters) == 5 and list(result.unsolved) == ["box_massive(1,1,1,1)"]
    assert "too large" in result.unsolved["box_massive(1,1,1,1)"]
    assert_equations_are_the_matrices(result)


def test_solve_names_the_option_that_makes_its_equations_smaller(monkeypatch):
    monkeypatch.setattr("ffi_cli.modular.interpolation.MOST_MONOMIALS", 1)
    with pytest.raises(ComputationError, match="to some symbols with --substitute"):
        ffi_cli.solve("triangle_massive", (1, 1, 1), jobs=1)


def test_kinematics_beyond_the_limit_are_refused_at_once():
    with pytest.raises(ComputationError, match="Gram determinant has 692 terms, beyond the limit"):
        ffi_cli.canonical("hexagon")


def test_a_family_without_any_symbol_has_constant_masters():
    result = found("bubble_massive", substitute=("s=-1", "m1sq=1", "m2sq=1"))
    assert len(result.masters) == 2 and not result.letters
    assert len(ffi_cli.masters(printed(result), jobs=1)) == 2


def test_an_elliptic_sector_is_named_and_keeps_its_masters():
    result = found("sunrise_massive")
    assert len(result.masters) == 1 and len(result.unsolved) == 2
    assert all("elliptic" in reason for reason in result.unsolved.values())
    assert all(f"#   {name}: " in result.export() for name in result.unsolved)
    assert set(ffi_cli.masters(printed(result), jobs=1)) == {*result.masters, *result.unsolved}


def test_the_json_is_a_family_too():
    result = found("box_massive")
    assert printed(result, "json")[0].definition == printed(result)[0].definition
    with pytest.raises(InputError, match="unknown key 'letters'"):
        ffi_cli.load_family({**BOX, "letters": ["s"]})


def test_new_names_avoid_those_of_the_family():
    result = found("bubble_massive", substitute=("s=f1", "m1sq=r1", "m2sq=r1"))
    assert result.masters == ["f2", "f3"] and list(result.roots) == ["r2"]
    assert_equations_are_the_matrices(result)


def test_other_commands_take_the_result():
    families = printed(found("bubble_massive", substitute=EQUAL))
    (row,) = ffi_cli.ibp(families, (1, 1), jobs=1).values()
    assert {"f1", "f2"} <= {str(symbol) for symbol in row.free_symbols}
    assert ffi_cli.reduce(families, level=1, jobs=1)["f2[0]"] == 0
    assert ffi_cli.expand(families, "bubble_massive(1,1)", jobs=1).orders[-1] != 0


def test_only_the_masters_that_the_sums_need_are_treated():
    family = ffi_cli.load_family("box_massive")
    basis = canonical_basis(ReductionService([family]), [{family.integral((2, 0, 1, 0)): ONE}])
    assert len(basis.masters) == len(basis.old) == 2
    assert basis.sums[0].keys() == basis.inverse.keys()


def test_the_confirmation_refuses_each_kind_of_fault():
    service = ReductionService([ffi_cli.load_family("box_massive")])
    basis = canonical_basis(service)
    *lower, top = basis.masters
    eps = Rational.symbol(EPS)
    rescaled = Master(top.name, tuple((x, weight * (1 + eps)) for x, weight in top.terms))
    name, root = next(iter(basis.inverse)), next(iter(basis.roots))
    for faulty, message in [
        (replace(basis, masters=[*lower, rescaled]), f"the derivative of {top.name}"),
        (replace(basis, matrices=[*basis.matrices[:-1], -basis.matrices[-1]]), "derivative"),
        (replace(basis, roots={**basis.roots, root: 4 * basis.roots[root]}), "derivative"),
        (replace(basis, inverse={**basis.inverse, name: {top.name: ONE}}), "no basis"),
    ]:
        with pytest.raises(ComputationError, match=message):
            confirm(faulty, service)
