"""`--approach 4d` against the dimension shift."""

from dataclasses import replace
from fractions import Fraction

import pytest

from ffi_cli.algebra.rational import ONE
from ffi_cli.errors import ComputationError
from ffi_cli.finite.counterterm_families import CountertermFamilies
from ffi_cli.finite.integrand import TopSectorBounds
from ffi_cli.finite.numerators import candidates, limits
from ffi_cli.finite.numerators.ansatz import whole_ansatz
from ffi_cli.finite.numerators.rounds import Trial
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.modular.generic import GenericPoint, salt_of
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options
from ffi_cli.table.model import Label


@pytest.mark.parametrize(
    "name",
    [
        *("box", "pentagon", "doublebox", "box_massive", "sunrise_massive", "kite_massive"),
        *("insertion", "formfactor2_crossed", "heavy-quark-self-energy"),
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("ggh_planar", "zbb_onshell", "crossedbox", "banana3", "ladder3")
        ),
    ],
)
def test_both_approaches_give_one_table(named, name):
    drr, four = (TableMaker([named(name)], Options(approach=each)) for each in ("drr", "4d"))
    for level in (-1, 0):
        theirs, ours = drr.table(level=level), four.table(level=level)
        assert ours.saturated
        assert ours.rows == theirs.rows
    own = [
        seed for seed, *_ in four.prepare().generators.products if seed.family == named(name).name
    ]
    assert own
    assert {seed.dimension for seed in own} == {4}


def test_the_pentagon_needs_its_evanescent_numerator(named, monkeypatch):
    def finite_part_is_free():
        table = TableMaker([named("pentagon")], Options(level=0, approach="4d")).table()
        return Label("pentagon(1,1,1,1,1)", 0) in table.master_coefficients

    assert not finite_part_is_free()
    monkeypatch.setattr(candidates.limits, "has_evanescent", lambda family: False)
    assert finite_part_is_free()


def test_seeds_of_the_top_sector(named):
    family = named("pentagon")
    plain, dotted = (
        TableMaker(
            [family], Options(level=0, approach="4d", seeds=(TopSectorBounds(4, 3, dots),))
        ).table()
        for dots in (0, 1)
    )
    assert plain.rows == dotted.rows == TableMaker([family], Options(level=0)).table().rows


def test_a_gram_determinant_with_ir_poles_is_not_evanescent(named):
    """Over a cubed line the pentagon's Gram determinant cancels a pole, and leaves O(1)."""
    family = named("pentagon")
    ansatz, layers = whole_ansatz(family), CountertermFamilies([family], ONE)
    sample = GenericPoint.of(salt_of("pentagon"), family.symbols)

    def evanescent(power):
        trial = Trial((power, 1, 1, 1, 1), ansatz.monomials(2), 0)
        found = candidates.Candidates(layers, {ansatz: [trial]}, sample)
        return len(found) > 0 and found[0].evanescent

    assert evanescent(1)
    assert not evanescent(3)


def test_a_scaling_that_fails_its_check_is_refused(named, monkeypatch):
    """Call a collinear mode soft: the other line of the region then stays large."""
    modes = limits.ir_modes

    def soft(family, region):
        return [replace(m, directions=(), softness=Fraction(1, 2)) for m in modes(family, region)]

    monkeypatch.setattr(limits, "ir_modes", soft)
    family = family_from_definition(named("box").definition, "box")
    with pytest.raises(ComputationError, match="no soft or collinear scaling"):
        TableMaker([family], Options(approach="4d")).table()


def test_the_tables_pass_ffi_diff(ffi):
    for approach in ("drr", "4d"):
        ffi("reduce", "box", "--level=0", "--approach", approach, "--format=json", "-o", approach)
    assert ffi("diff", "drr", "4d").returncode == 0


@pytest.mark.parametrize(("seeds", "cause"), [("6:3:1", "4:RANK:DOTS"), ("4:10:0", "the limit")])
def test_seeds_are_refused(ffi, seeds, cause):
    run = ffi("reduce", "doublebox", "--approach", "4d", "--seeds", seeds)
    assert (run.returncode, run.stdout) == (2, "")
    assert cause in run.stderr


def test_finite_lists_what_subtract_accepts(ffi):
    listing = ffi("finite", "box", "--approach", "4d", data=True)
    assert sorted(entry["counterterms"] for entry in listing["integrals"]) == [False, True, True]
    for entry in listing["integrals"]:
        found = ffi(
            "subtract", "box", entry["integral"], "--numerator", entry["numerator"], data=True
        )
        assert found["ir_finite"]
        assert any(each["terms"] for each in found["counterterms"]) == entry["counterterms"]


def test_finite_names_the_six_dimensional_box_and_the_products(ffi):
    assert "box(1,1,1,1)   D = 6-2ε, UV-finite\n" in ffi("finite", "box").stdout
    listing = ffi("finite", "sunrise", "--uv-mass-squared", "s", "--point", "s=3", data=True)
    assert [[f["integrand"] for f in p] for p in listing["products"]][0] == ["1/(k1^2-3)^3"] * 2
    assert "#" not in str(listing)
