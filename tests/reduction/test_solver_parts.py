"""The solver's own parts: identities, seeding, the search for masters, symmetries, the tape."""

from dataclasses import replace
from fractions import Fraction
from math import prod
from random import Random

import numpy as np
import pytest

from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.errors import InputError
from ffi_cli.family.crossing import crossing_named
from ffi_cli.family.model import ShiftedIntegral
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.modular.arithmetic import ModularArithmetic
from ffi_cli.modular.arrays import prime
from ffi_cli.reduction.basis import Elimination
from ffi_cli.reduction.identities import at_seed, identities
from ffi_cli.reduction.master_search import search_masters
from ffi_cli.reduction.sector_system import FamilyEquations, SeededSector
from ffi_cli.reduction.service import ReductionService
from ffi_cli.reduction.tape import SolveCheckError

D, S = Rational.symbol("d"), Rational.symbol("s")


def rising(x, n):
    """Γ(x + n)/Γ(x)."""
    return prod((x + k for k in range(n)), start=ONE) / prod(x - k for k in range(1, 1 - n))


def bubble_ratio(a, b):
    """The massless bubble with indices a and b, divided by the one with indices 1 and 1."""
    if min(a, b) <= 0:
        return ZERO
    above = rising(D / 2 - 1, 1 - a) * rising(D / 2 - 1, 1 - b) * rising(2 - D / 2, a + b - 2)
    below = rising(ONE, a - 1) * rising(ONE, b - 1) * rising(D - 2, 2 - a - b)
    return above / below * S ** (2 - a - b)


@pytest.mark.parametrize("seed", [(1, 1), (2, 1), (1, 3), (4, 2)])
def test_the_closed_form_of_the_bubble_obeys_its_identities(seed):
    for identity in identities(load_family("bubble")):
        terms = [c * bubble_ratio(*n) for n, c in at_seed(identity, seed).items()]
        assert any(terms)
        assert not sum(terms, ZERO)


def test_there_is_an_identity_for_each_pair_of_momenta():
    assert len(identities(load_family("doublebox"))) == 2 * (2 + 3) + 3


def test_an_integral_becomes_reducible_once_the_seeds_reach_it():
    system = SeededSector(FamilyEquations(load_family("bubble"), "salt"), 0b11)
    system.seed([(0, 0)])
    assert system.irreducible([(0, 0), (1, 0)]) == [(1, 1)]
    assert len(system.irreducible([(3, 0)])) == 4
    system.seed([(2, 0)])
    assert system.irreducible([(3, 0)]) == []


def test_too_many_seeds_are_refused_before_any_is_made():
    system = SeededSector(FamilyEquations(load_family("doublebox"), "salt"), 0b1111111)
    with pytest.raises(InputError, match="too many dots or numerators"):
        system.seed([(20, 20)])


@pytest.mark.parametrize(
    ("name", "count"), [("box", 1), ("doublebox", 2), ("crossedbox", 2), ("pentabox", 3)]
)
@pytest.mark.parametrize("extra_seed_depth", [0, 1])
def test_the_top_sector_has_its_known_number_of_masters(name, count, extra_seed_depth):
    family = load_family(name)
    equations = FamilyEquations(family, "salt")
    assert len(search_masters(equations, family.top_sectors[0], extra_seed_depth)) == count


def test_a_point_where_a_sector_loses_a_master_is_noticed():
    basis = Elimination([load_family("box")])
    assert basis.degenerate_sector({"s": Fraction(-1), "t": Fraction(-2)}) is None
    assert basis.degenerate_sector({"s": Fraction(-1), "t": Fraction(1)}).indices == (1, 1, 1, 1)


def test_crossed_families_share_the_masters_of_equal_sectors():
    box = load_family("box")
    others = [crossing_named(box, name) for name in ("boxx12", "boxx23")]
    lines = [sum(master.indices) for master in Elimination([box, *others]).masters]
    assert lines == [4, 4, 4, 2, 2, 2]


def test_the_identities_of_every_sector_reduce_to_zero():
    family, random = load_family("doublebox"), Random(1)
    sums = []
    for _ in range(40):
        seed = [random.choice([1, 1, 1, 1, 2, 0, -1]) for _ in range(7)] + [-random.randrange(2), 0]
        terms = at_seed(random.choice(identities(family)), tuple(seed))
        dimension = {"d": 4 - 2 * Rational.symbol("eps")}
        sums.append({family.integral(n): c.substitute(dimension) for n, c in terms.items()})
    one_term = dict([next(iter(sums[0].items()))])
    rows = ReductionService([family]).reduce([*sums, one_term]).rows
    assert not any(rows[:-1])
    assert rows[-1]


@pytest.fixture(scope="module")
def tape():
    family = load_family("doublebox")
    target = family.integral((2, 1, 1, 1, 1, 1, 1, -2, 0))
    (found,) = Elimination([family]).record([ShiftedIntegral(target)], family.symbols).stack.tapes
    return found


def replayed(tape, parameters, p):
    arithmetic = ModularArithmetic(p, len(parameters))
    return tape.replay(arithmetic, parameters), arithmetic.ok


def test_the_portable_replay_equals_the_vectorised_one(tape, monkeypatch):
    p = 2**31 - 1
    parameters, _ = tape.parameters(np.random.default_rng(1).integers(1, p, (11, 3), np.uint32), p)
    values, ok = replayed(tape, parameters, p)
    monkeypatch.setenv("FFI_PORTABLE", "1")
    assert ok.all()
    assert values.any()
    assert np.array_equal(replayed(tape, parameters, p)[0], values)


def test_a_sample_at_a_pole_fails_alone(tape):
    p = 2**31 - 1
    parameters, _ = tape.parameters(np.array([[5, 7, 1234], [5, 7, 4], [3, 8, 99]], np.uint32), p)
    assert replayed(tape, parameters, p)[1].tolist() == [True, False, True]


def test_the_witness_exposes_a_changed_step(tape):
    tape.check()
    slots = tape.slots.copy()
    slots[-1] = 0
    with pytest.raises(SolveCheckError, match="does not follow"):
        replace(tape, slots=slots).check()


def test_identities_that_do_not_vanish_fail_the_check(tape):
    with pytest.raises(SolveCheckError, match="random combination"):
        replace(tape, witness=replace(tape.witness, identities=1)).check()


@pytest.mark.parametrize("s", [2**63, 4 + 2**61 - 1, 4 + prime(0), 4 + prime(0) * prime(1)])
def test_a_number_that_is_the_threshold_modulo_a_prime_is_no_threshold(s):
    """The massive bubble obeys (4 - s)·I(2,1) = (d - 3)·I(1,1) - I(2,0) at unit masses."""
    lines = ["l^2-1", "(l+p)^2-1"]
    keys = {"name": "b", "loop_momenta": ["l"], "external_momenta": ["p"], "propagators": lines}
    family = family_from_definition(keys | {"kinematics": {"p^2": s}}, "b")
    [row] = ReductionService([family]).reduce([{family.integral((2, 1)): ONE}]).rows
    assert row["b(1,1)"] == -(1 - 2 * Rational.symbol("eps")) / (s - 4)


def test_a_sector_with_many_numerators_does_not_swell():
    """The massless K4 graph has six lines, nine ISPs and seven masters."""
    lines = ["l1+l3", "l1+l2+p1+p2", "l3", "l2", "l1+p1", "l1+l2+l3+p3"]
    family = family_from_definition(
        {
            "name": "k4",
            "loop_momenta": ["l1", "l2", "l3"],
            "external_momenta": ["p1", "p2", "p3"],
            "kinematics": {"p1^2": 0, "p2^2": 0, "p3^2": 0}
            | {"(p1+p2)^2": "s", "(p1-p3)^2": "t", "(p2-p3)^2": "-s-t"},
            "propagators": [f"({line})^2" for line in lines],
        },
        "k4",
    )
    system = SeededSector(FamilyEquations(family, "salt"), 0b111111)
    system.seed([(1, 3)])
    assert len(system.irreducible([(0, 0), (0, 1), (0, 2), (0, 3), (1, 0)])) == 7
    assert system.native.operations < 50_000 * system.native.seeds
