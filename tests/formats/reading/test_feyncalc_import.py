"""FeynCalc's topologies. The meaning of each spelling is that of FeynCalc's manual and of FCI."""

import json

import pytest
from click.testing import CliRunner

from ffi_cli.cli.main import ffi
from ffi_cli.errors import InputError
from ffi_cli.formats.family_file.reader import parse_families, parse_family
from ffi_cli.formats.feyncalc.topologies import import_feyncalc


def topology(entry="SFAD[{k - p, m^2}]", rules="Hold[SPD][p, p] -> s", name="bub", options=""):
    return f"FCTopology[{name}, {{SFAD[k], {entry}}}, {{k}}, {{p}}, {{{rules}}}, {{{options}}}]"


def imported(text, *kinematics):
    return [family for family, _ in import_feyncalc(text, "topologies.m", kinematics)]


def assert_is_bubble(family, line, square="s"):
    typed = "name: bub\nloop_momenta: [k]\nexternal_momenta: [p]\n"
    typed += f"kinematics: {{p^2: {square}}}\npropagators: [k^2, {line}]"
    assert family.definition == parse_family(typed, "typed").definition


@pytest.mark.parametrize(
    ("entry", "line"),
    [
        ("SFAD[{k - p, z m^2}]", "(k-p)^2-z*m^2"),
        ("SFAD[{k - x p, z(1 - x) m^2/y 2}]", "(k-x*p)^2-2*z*(1-x)*m^2/y"),
        ("SFAD[{k - p, z\n m[1] (* a product *) w}]", "(k-p)^2-z*m_1*w"),
        ("SFAD[{k - p, 2.5`20*^-1 Global`m^2}]", "(k-p)^2-m^2/4"),
        ('FAD[{k - p, z SMP["m_t"]}]', "(k-p)^2-z^2*SMP_m_t^2"),
        ("FAD[{k - p, Sqrt[mm]}, Dimension -> D]", "(k-p)^2-mm"),
        ("SFAD[{{I*(k - p), 0}, {-mm, -1}, 1}]", "mm-(k-p)^2"),
        ("FAD[{k - p, MW Sqrt[GaugeXi[W]]}]", "(k-p)^2-MW^2*GaugeXi_W"),
        ("FAD[{k - p, Sqrt[xi] (a + b)/Sqrt[2]}]", "(k-p)^2-xi*(a+b)^2/2"),
        ("SFAD[{I k - I p, -mm}, EtaSign -> -1]", "mm-(k-p)^2"),
        ("SFAD[{{(-I) k, 2 k . p}, {-mm, -1}}]", "mm-k^2+2*k*p"),
        ("SFAD[{{0, -2 la k . p}, w}]", "-2*la*k*p-w"),
        ("GFAD[{{mm - SPD[k - p], -1}, 1}]", "mm-(k-p)^2"),
        ("GFAD[SPD[k, p] SPD[p, p] - w]", "s*k*p-w"),
        ("-SFAD[{k - p, mm}]/2", "2*mm-2*(k-p)^2"),
        (
            "FeynAmpDenominator[StandardPropagatorDenominator["
            "I*Momentum[k, D] + Complex[0, 1] Momentum[p, D], 0, mm, {1, -1}]]",
            "mm-(k+p)^2",
        ),
        ("FeynAmpDenominator[PropagatorDenominator[Momentum[k + p, D], a b]]", "(k+p)^2-a^2*b^2"),
    ],
)
def test_a_propagator_keeps_its_value(entry, line):
    assert_is_bubble(*imported(topology(entry)), line)


@pytest.mark.parametrize(
    ("rules", "mass", "square"),
    [
        ("SPD[p, p] -> s, m -> M", "M^2", "s"),
        ("0 -> 0, SPD[p, p] -> s, s/2 -> s/2", "m^2", "s"),
        (
            "SPD[p] -> s, Pair[Momentum[p, D], "
            "Momentum[Polarization[p, I, Transversality -> True], D]] -> 0",
            "m^2",
            "s",
        ),
        ("m -> a + b, Hold[SPD[p]] -> m^2, b :> 2 a", "9*a^2", "9*a^2"),
        ("SPD[p] -> s, m -> 0, m -> M", "0", "s"),
        ("SPD[p] -> m^4/s, m^2 -> mm", "mm", "mm^2/s"),
        ("SPD[p] -> s, m -> M, M^2 -> z s", "z*s", "s"),
        ('SPD[p] -> SMP["m_t"]^2, SMP["m_t"] -> m', "m^2", "m^2"),
        ("SPD[p] -> s, SPD[p, q] -> Sqrt[t], SPE[p, p] -> 0, D -> 4 - 2 eps", "m^2", "s"),
        ("q -> 2 p, SPD[q, q] -> s", "m^2", "s/4"),
    ],
)
def test_rules_are_applied_until_nothing_changes(rules, mass, square):
    assert_is_bubble(*imported(topology(rules=rules)), f"(k-p)^2-{mass}", square)


def test_a_rule_for_a_momentum_is_momentum_conservation():
    text = topology("SFAD[k + q]", "q -> -p, SPD[p] -> s").replace("{p}", "{p, q}")
    assert imported(text)[0].definition["propagators"] == ["k^2", "(k-p)^2"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (topology("SFAD[{{I p - I k, 0}, -m^2}]"), "entry 2 has the i0 of a complex conjugate"),
        (topology("SFAD[{k - p, {m^2, -1}}]"), "entry 2 has the i0 of a complex conjugate"),
        (topology("SFAD[{{0, k . p}, {w, -1}}]"), "entry 2 is linear with -i0"),
        (topology("-SFAD[{{0, k . p}, w}]"), "entry 2 is linear with -i0"),
        (topology("SFAD[I k + p]"), "is complex"),
        (topology("SFAD[{k - p, m^2 - I m w}]"), "is complex"),
        (topology("SFAD[{k - p, m^2, 2}]"), "the power 1"),
        (topology("SFAD[k - p]^2"), "a number times one propagator"),
        (topology("1 + SFAD[k - p]"), "a number times one propagator"),
        (topology("a SFAD[k - p]"), "the factor of"),
        (topology("SFAD[k - p] SFAD[k + p]"), "not one propagator"),
        (topology("FAD[k - p, k + p]"), "not one propagator"),
        (topology("CFAD[k - p]"), "not one propagator in Minkowski space"),
        (topology("GFAD[SPD[k - p] + CSPD[k, k]]"), "unknown function of k"),
        (topology("GFAD[SP[k - p]]"), "four-dimensional"),
        (topology("SFAD[{k - p, Sqrt[s] m}]"), "not rational"),
        (topology("SFAD[{k - p, 1e3}]"), "no number in Mathematica"),
        (topology(rules="SPD[p] -> s, m -> a, a -> m"), "without end"),
        (topology(rules="SPD[p] -> s m, m^2 -> mm"), "leaves other powers of m"),
        (topology(rules="SPD[p] -> s, s + m^2 -> u"), "cannot be applied"),
        (topology(rules="SPD[p] -> s, SPD[k, p] -> 0"), "holds a loop momentum"),
        (topology(rules="SPD[x_, x_] -> 0"), "pattern"),
        (topology(rules="SPD[p] -> f[m], m -> 0"), "unknown function of m"),
        (topology(options="Cuts -> {1}"), "the option Cuts"),
        ("{" + topology() + ",", "cut short"),
    ],
)
def test_what_a_family_cannot_express_is_refused(text, cause):
    with pytest.raises(InputError, match=f"topologies.m, line 1.*{cause}"):
        imported(text)


def test_a_scalar_product_that_completes_the_basis_may_have_any_i0():
    entry, mark = "SFAD[{{0, k . p}, {0, -1}, 1}]", 'FCGV["BasisCompletion"]'
    text = topology(entry, r"SPD[p] \[Rule] s", options=mark)
    assert imported(text)[0].definition["isps"] == ["k*p"]


def test_further_rules_go_to_the_topologies_that_they_fit():
    other = topology(rules="", name="other").replace("- p", "- q").replace("{p}", "{q}")
    first, second = imported(f"{{{topology(rules='')}, {other}}}", "p^2=q^2=1e1 s", "m = 2 M")
    assert_is_bubble(first, "(k-p)^2-4*M^2", "10*s")
    assert second.definition["kinematics"] == {"q^2": "10*s"}


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("p*q=t", "applies to no topology"),
        ("mt=0", "applies to no topology"),
        ("p^2=t", "contradictory"),
        ("m=0", "contradicts"),
        ("k^2=0", "loop momentum"),
        ("s=M(1-x)", "reads as a function"),
        ("s", "is no rule"),
    ],
)
def test_a_further_rule_is_never_dropped(rule, cause):
    with pytest.raises(InputError, match=cause):
        imported(topology(rules="SPD[p] -> s, m -> M"), rule)


def test_several_families_are_one_json_array_that_is_read_back():
    text = f"{{{topology()}, {topology('FAD[k + p]', name='other')}}}"
    printed = (
        CliRunner().invoke(ffi, ["import", "feyncalc", "-", "--format=json"], input=text).stdout
    )
    definitions = [family.definition for family in imported(text)]
    assert json.loads(printed) == definitions
    assert [family.definition for family in parse_families(printed, "json")] == definitions


@pytest.mark.parametrize("mass", ["m + Sqrt[x]", "m (1 + Sqrt[x])", "m^Sqrt[x]"])
def test_a_mass_whose_square_holds_a_root_is_refused(mass):
    with pytest.raises(InputError, match="not rational"):
        imported(topology(f"FAD[{{k - p, {mass}}}]"))


def test_a_rule_for_a_momentum_may_be_in_the_internal_form():
    text = "FCTopology[f, {SFAD[k], SFAD[k + q]}, {k}, {p, q}, {SPD[p] -> s, RULE}, {}]"
    rules = ("q -> -p", "Momentum[q, D] -> -Momentum[p, D]")
    plain, internal = (imported(text.replace("RULE", rule))[0].definition for rule in rules)
    assert plain == internal
