"""Circuits use the samples that a release saved, whether it took them with a circuit or without.

`0.2.0/circuit-samples` holds those for `ffi reduce doublebox_offshell --level 0`.
"""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE
from ffi_cli.family.model import ShiftedIntegral
from ffi_cli.reduction import samplers
from ffi_cli.reduction.tables import symbolic_reduction
from ffi_cli.relations.method import TableMaker
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime, store

STORED = Path(__file__).parent


def counts(runtime):
    return json.loads(runtime.stats_json())["stages"][-1]["counts"]


def test_the_samples_of_a_released_circuit_are_found(tmp_path):
    shutil.copytree(STORED / "0.2.0/circuit-samples", tmp_path / "samples")
    family = load_family("doublebox_offshell")
    with Runtime(folder=tmp_path) as runtime:
        table = TableMaker([family], Options(level=0), runtime).table()
        assert counts(runtime)["samples reused"] > 3 * counts(runtime)["samples computed"]
    assert table.rows == TableMaker([family], Options(level=0)).table().rows


@pytest.mark.parametrize("point", [{}, {"msq": Fraction(3)}])
@pytest.mark.parametrize("is_complete", [True, False])
def test_old_samples_do_not_switch_the_circuit_off(point, is_complete, tmp_path, monkeypatch):
    family = load_family("box_massive")
    sums = [{ShiftedIntegral(family.integral((n, 1, 1, 1))): ONE} for n in (1, 2, 3)]
    with monkeypatch.context() as earlier, Runtime(folder=tmp_path) as runtime:
        earlier.setattr(store, "VERSION", "0.0.1")
        expected = symbolic_reduction([family], sums, 4, point, runtime).rows
    (saved,) = tmp_path.glob("samples/*/*.ffi")
    if not is_complete:
        saved.write_bytes(saved.read_bytes()[: saved.stat().st_size // 2])

    monkeypatch.setattr(samplers, "LARGE_TABLE", 0)
    with Runtime(folder=tmp_path) as runtime:
        assert symbolic_reduction([family], sums, 4, point, runtime).rows == expected
        found = counts(runtime)
    assert found["samples reused"] > (found["samples computed"] if is_complete else 0)
    assert len(list(tmp_path.glob("samples/*"))) > 1  # The circuit has computed the others.
