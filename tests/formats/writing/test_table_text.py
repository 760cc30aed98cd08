import subprocess
import sys

import pytest

from ffi_cli.formats.writers import render


def test_the_summary_comes_first(closed_box, load):
    closed_box["assumptions"] = ["No region is hidden."]
    summary, _, rows = render("table", "text", load(closed_box)).partition("Table:")
    assert summary.startswith(
        "box at level 0: 9 coefficients of 3 masters in terms of 4 MCs, rank 4"
    )
    for part in (
        "  box(1,0,1,0)[0]\n",
        "tadpole = ∫ dk 1 / [(k^2-1)]",
        "Saturated",
        "No region is hidden.",
        "box(1,0,1,0)[0] = 2-EulerGamma-log(-s)",
    ):
        assert part in summary
    assert "box(1,0,1,0)[-2] = 0\n" in rows
    assert "box(1,0,1,0)[0] is an MC\n" in rows


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("(s^2-t^2)/(2*s*t+2*t^2)", "(s-t)/(2*t) * "),
        ("s-t", "(s-t) * "),
        ("t-s", "- (s-t) * "),
        ("-1", "- "),
        ("-3/7", "- 3/7 * "),
    ],
)
def test_coefficients_are_factorised_and_bracketed(box, load, written, printed):
    box["table"]["box(1,1,1,1)[-2]"] = {"uv1_ab12(1)[-1]": written}
    assert f"box(1,1,1,1)[-2] = {printed}tadpole[-1]\n" in render("table", "text", load(box))


def test_the_main_formats_import_nothing_heavy():
    code = "import sys, ffi_cli.formats.text.printer, "
    code += "ffi_cli.workflows.export; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"sympy", "jinja2", "matplotlib", "rich"} & set(loaded.stdout.split())
