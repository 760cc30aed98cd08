import copy
import json
import random
from fractions import Fraction
from pathlib import Path

import mpmath as mp
import pytest

from ffi_cli.errors import InputError
from ffi_cli.formats.pysecdec.integration import MonteCarlo
from ffi_cli.runtime import Runtime
from ffi_cli.table.verdicts import Outcome
from ffi_cli.verification.sources import mass_flow

UPSTREAM = Path(__file__).parents[1] / "data" / "upstream"
TOP = "box(1,1,1,1)"


def verdicts(report):
    return {check.relation: check.verdict for check in report.points[0].checks}


def sign_changes(table):
    for label, row in table["table"].items():
        for term in row:
            changed = copy.deepcopy(table)
            changed["table"][label][term] = f"-({row[term]})"
            yield label, changed


def integrals(values):
    return [integral for entry in values["points"] for integral in entry["integrals"]]


def test_a_right_table_holds_at_each_point(box, values, check):
    report = check(box, values, strict=True)
    assert report.failure is None
    assert report.count(Outcome.HOLDS) == 12


def test_each_changed_sign_fails_and_is_named(box, values, check):
    failures = [(label, check(changed, values).failure) for label, changed in sign_changes(box)]
    assert len(failures) == 6
    assert all(failure == f"{label} fails" for label, failure in failures)


@pytest.mark.parametrize("name", ["pentagon", "doublebox"])
def test_the_authors_tables(name, reference, check):
    table = json.loads((UPSTREAM / f"{name}_level0.json").read_text())
    assert check(table, reference(name), strict=True).failure is None
    for _, changed in random.Random(1).sample(list(sign_changes(table)), 3):
        assert "fails" in check(changed, reference(name)).failure


@pytest.mark.parametrize("normalization", ["msbar", "gamma", "r_gamma"])
def test_the_same_rows_hold_in_each_normalization(normalization, box, values, check):
    assert check(box | {"normalization": normalization}, values, strict=True).failure is None


def test_values_in_another_normalization(box, values, check):
    with mp.workdps(40):
        for integral in integrals(values):
            old = {int(k): mp.mpc(*parts) for k, parts in integral["coefficients"].items()}
            new = {
                k: sum(old[j] * mp.euler ** (k - j) / mp.factorial(k - j) for j in old if j <= k)
                for k in old
            }
            integral["coefficients"] = {k: [str(c.real), str(c.imag)] for k, c in new.items()}
    for entry in values["points"]:
        del entry["integrals"][1:]  # the bubbles now come from closed forms
    assert "fails" in check(box, values).failure
    assert check(box, values | {"normalization": "msbar"}).failure is None


@pytest.mark.parametrize(("error", "verdict"), [("1e-6", "fails"), ("1e-4", "holds")])
def test_error_bars_decide(error, verdict, box, values, check):
    top = integrals(values)[0]
    top["coefficients"]["-1"][0] = "-0.9822"  # off by 1.4e-4
    top["errors"] = {"-1": error}
    assert verdicts(check(box, values))[f"{TOP}[-1]"] == verdict


def test_error_bars_of_right_hand_sides_are_propagated(box, values, check):
    bubble = integrals(values)[1]
    bubble["coefficients"]["0"][0] = str(float(bubble["coefficients"]["0"][0]) + 1e-4)
    assert check(box, values).failure == f"{TOP}[-1] fails"
    bubble["errors"] = {"0": ["1e-4", "0"]}
    assert check(box, values).failure is None


def test_wide_error_bars_verify_nothing(box, values, check):
    for entry in values["points"]:
        entry["digits"] = 1
        del entry["integrals"][1:]
    report = check(box, values)
    assert verdicts(report)[f"{TOP}[-1]"] is Outcome.TOO_WIDE
    assert verdicts(report)["box(1,0,1,0)[-1]"] is Outcome.HOLDS
    assert "too wide" in report.failure


def test_a_missing_order_is_unknown_not_zero(box, values, check):
    for integral in integrals(values)[::3]:
        del integral["coefficients"]["-1"]
    report = check(box, values)
    (unchecked,) = (c for c in report.points[0].checks if c.verdict is Outcome.UNCHECKED)
    assert [str(label) for label in unchecked.lacking] == [unchecked.relation] == [f"{TOP}[-1]"]
    assert report.failure is None
    assert "--strict" in check(box, values, strict=True).failure


def test_values_that_are_of_no_use_verify_nothing(box, values, check):
    for entry in values["points"]:
        entry["integrals"] = []
    assert "with the given values" in check(box, values).failure


@pytest.mark.parametrize("kept", [["0"], ["-2", "0"]])
def test_computed_numbers_do_not_make_up_for_a_file_that_tests_nothing(kept, box, values, check):
    del values["points"][1:], values["points"][0]["integrals"][1:]
    (top,) = integrals(values)
    top["coefficients"] = {order: top["coefficients"][order] for order in kept}
    top["digits"] = 1
    report = check(box, values, evaluator=mass_flow(16, Runtime(1)))
    assert verdicts(report)[f"{TOP}[-1]"] is Outcome.HOLDS
    assert ("too wide" if "-2" in kept else "values of values0.json") in report.failure


def test_one_file_does_not_make_up_for_another(box, values, check):
    massive = box["families"]["box"] | {"propagators": ["l^2-7"], "preferred_masters": []}
    tadpole = {"indices": [1], "coefficients": {"-2": 0, "-1": 7}}
    there = {"point": values["points"][0]["point"], "digits": 9, "integrals": [tadpole]}
    other = {"family": "box", "definition": massive, "points": [there]}
    assert "values of values1.json" in check(box, values, other).failure


def test_another_familys_name_is_refused(box, values, check):
    with pytest.raises(InputError, match="boxx12: the table has no such family"):
        check(box, values | {"family": "boxx12"})


def test_coefficients_without_a_value_are_eliminated(box, values, check):
    # Nothing is known of this family's one master, which stands in for the tadpole.
    box["families"]["uv"] = box["families"]["box"] | {
        "propagators": ["l^2-1", "(l-p1-p2)^2-1"],
        "preferred_masters": [],
    }
    box = json.loads(json.dumps(box).replace("uv(1)", "uv(1,1)"))
    report = check(box, values)
    assert report.failure is None
    assert verdicts(report)[f"{TOP}[-2]"] is Outcome.UNCHECKED
    assert [str(label) for label in report.points[0].checks[1].combined_with] == [f"{TOP}[-2]"]
    assert all("fails" in check(changed, values).failure for _, changed in sign_changes(box))


def test_nothing_checked_is_no_success(box, check):
    box["masters"] = [TOP]
    box["table"] = {label: row for label, row in box["table"].items() if label.startswith(TOP)}
    assert "no relation" in check(box).failure


def test_a_missing_row_is_a_failure(box, values, check):
    del box["table"][f"{TOP}[-2]"]
    assert check(box, values).failure == f"the table has no row for {TOP}[-2]"


def test_equal_integrals_are_matched_across_routings_and_scales(box, values, check):
    values["definition"] = box["families"]["box"] | {
        "propagators": ["(l+p1)^2", "l^2", "(l-p2)^2", "-2*(l-p2-p3)^2"]
    }
    values["family"] = "rerouted"
    for entry in values["points"]:
        del entry["integrals"][1:]
        top = entry["integrals"][0]["coefficients"]
        top |= {order: [str(-Fraction(x) / 2) for x in parts] for order, parts in top.items()}
    report = check(box, values, strict=True)
    assert report.failure is None
    assert report.points[0].sources[TOP] == ("values0.json",)


def test_several_files_share_their_points(box, values, check):
    first, second = copy.deepcopy(values), copy.deepcopy(values)
    for one, other in zip(first["points"], second["points"], strict=True):
        del one["integrals"][1:], other["integrals"][0]
    report = check(box, first, second, strict=True)
    assert len(report.points) == 2 and report.failure is None
    assert report.points[1].sources["box(1,0,1,0)"] == ("values1.json",)


def test_named_combinations_with_a_square_root(box, values, check):
    box["families"]["box"] |= {"roots": {"r": "s+t"}, "preferred_masters": []}
    box["combinations"] = {"f": {TOP: "eps*r*s*t", "box(1,0,1,0)": "1/(1-eps)"}}
    box["masters"][0] = "f"
    del box["table"][f"{TOP}[-2]"], box["table"][f"{TOP}[-1]"]
    box["table"] |= {"f[-2]": {}, "f[-1]": {"uv(1)[-1]": "4*(s+t)/r+1"}}
    assert check(box, values, strict=True).failure is None
    box["table"]["f[-1]"]["uv(1)[-1]"] = "1-4*r"
    assert check(box, values).failure == "f[-1] fails"


def test_stated_closed_forms_are_checked(box, values, check):
    box["closed_forms"] = {"box(1,0,1,0)[0]": "2-EulerGamma-log(-s)"}
    assert check(box, values, strict=True).failure is None
    assert "closed form fails" in check(box | {"normalization": "msbar"}, values).failure
    box["closed_forms"] = {"box(1,0,1,0)[0]": "log(s+3)"}
    with pytest.raises(InputError, match="has no value at s=-3"):
        check(box, values)


def test_the_integrator_gets_a_euclidean_point_and_only_what_is_needed(box, check):
    calls = []

    def integrator(family, indices, point, last):
        calls.append((indices, last, point["s"] < 0, point["t"] < 0))
        s, t = float(point["s"]), float(point["t"])
        single = float(-(2 * mp.log(s * t) + 4 * mp.euler) / (s * t))
        return {-2: MonteCarlo(4 / (s * t), 1e-9), -1: MonteCarlo(single, 1e-9)}

    assert check(box, integrator=integrator, strict=True).failure is None
    assert calls == [((1, 1, 1, 1), -1, True, True)]


def test_points(box, values, check):
    assert len(check(box, values, point={"s": Fraction(-3)}).points) == 1
    with pytest.raises(InputError, match="none of its points has s=-4"):
        check(box, values, point={"s": Fraction(-4)})
    with pytest.raises(InputError, match="cannot check at s=0"):
        check(box, point={"s": Fraction(0)})


def test_a_table_at_a_point_is_checked_only_there(box, values, check):
    box = json.loads(json.dumps(box).replace("(s*t)", "6")) | {"point": {"s": "-3", "t": "-2"}}
    report = check(box, values, strict=True)
    assert len(report.points) == 1 and report.failure is None
    with pytest.raises(InputError, match="holds only at s=-3,t=-2"):
        check(box, point={"s": Fraction(-4)})


def test_other_masters_are_reduced_to_those_with_values(box, values, check):
    box["combinations"] = {"f": {"box(2,1,1,1)": "eps^2*s"}}
    box["masters"][0] = "f"
    del box["table"][f"{TOP}[-2]"], box["table"][f"{TOP}[-1]"]
    box["table"] |= {"f[-2]": {}, "f[-1]": {}, "f[0]": {"uv(1)[-1]": "4/(s*t)"}}
    report = check(box, values, strict=True)
    assert report.failure is None
    assert "values0.json by IBP" in report.points[0].sources["f"]
