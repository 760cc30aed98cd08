"""Large tables come from a circuit. It must give what the recorded solve gives."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest

import ffi_cli
from ffi_cli import load_family
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.errors import ComputationError, InputError
from ffi_cli.family.model import ShiftedIntegral
from ffi_cli.formats.ibp_tables import IbpTable
from ffi_cli.formats.writers import pieces
from ffi_cli.modular import lifting, numerators
from ffi_cli.modular.arrays import prime
from ffi_cli.modular.sampling import Unlucky
from ffi_cli.reduction import reconstruction, samplers, service
from ffi_cli.reduction.tables import start_reduction, symbolic_reduction
from ffi_cli.runtime import Runtime, limits


def random_sums(family, seed):
    rng, top = random.Random(seed), family.top_sectors[0]

    def integral():
        choices = [(-1, 0, 1, 1, 1, 2) if top >> i & 1 else (0, 0, -1) for i in range(family.size)]
        return ShiftedIntegral(family.integral(map(rng.choice, choices)), rng.choice([0, 0, 1]))

    weight = Rational.symbol("Nc") / (Rational.symbol("eps") - 3**30)
    return [*({integral(): ONE} for _ in range(12)), {integral(): weight, integral(): ONE}]


@pytest.fixture
def always_large(monkeypatch):
    def switch():
        monkeypatch.setattr(samplers, "LARGE_TABLE", 0)
        monkeypatch.setattr(numerators, "MOST_IN_ONE_GROUP", 0)

    return switch


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("box_massive", {}),
        ("box", {"s": Fraction(2**63), "t": Fraction(-3, 7**30)}),
        ("box", {"s": Fraction(1), "t": Fraction(-1)}),
        ("doublebox_canonical", {"s": Fraction(-1)}),
        ("kite_massive", {}),
        ("quarkonium_vertex", {}),
        ("sunrise_massive", {"s": Fraction(1), "msq": Fraction(1)}),
    ],
)
def test_the_circuit_gives_the_same_table(name, point, always_large):
    family = load_family(name)
    sums = random_sums(family, name)
    expected = symbolic_reduction([family], sums, point=point)
    always_large()
    assert any(expected.rows)
    assert symbolic_reduction([family], sums, point=point).rows == expected.rows


def test_a_table_of_zeros(always_large):
    always_large()
    box = load_family("box")
    assert symbolic_reduction([box], [{box.integral((1, 0, 0, 0)): ONE}]).rows == ({},)


def short_then_long():
    """The second sum needs many more primes than the first."""
    box = load_family("box")
    integral = ShiftedIntegral(box.integral((2, 1, 1, 1)))
    return box, [{integral: ONE}, {integral: Rational.symbol("s") * 3**200 + 7**100}]


def test_a_row_comes_before_later_ones_are_finished(always_large):
    box, sums = short_then_long()
    expected = symbolic_reduction([box], sums).rows
    always_large()
    with Runtime(1) as runtime:
        rows = start_reduction([box], sums, 4, {}, runtime, None).converted_rows(lambda x: x)
        taken = []
        for row in rows:
            counts = json.loads(runtime.stats_json())["stages"][-1]["counts"]
            taken.append((row, counts["samples computed"]))
    assert tuple(row for row, _ in taken) == expected
    assert taken[0][1] < taken[1][1]


def test_bad_luck_after_the_first_row_changes_nothing(always_large, monkeypatch):
    box, sums = short_then_long()
    expected = symbolic_reduction([box], sums).rows
    always_large()
    rows = start_reduction([box], sums, 4, {}, None, None).converted_rows(lambda x: x)
    first = next(rows)

    def unlucky(*_):
        monkeypatch.setattr(numerators.Numerators, "extend", extend)
        raise Unlucky

    extend = numerators.Numerators.extend
    monkeypatch.setattr(numerators.Numerators, "extend", unlucky)
    assert (first, *rows) == expected
    assert numerators.Numerators.extend is extend


@pytest.mark.parametrize("format", ["text", "json", "mathematica", "form", "kira"])
def test_a_table_that_breaks_off_is_refused(format, always_large, monkeypatch, tmp_path):
    box, sums = short_then_long()
    names = [ShiftedIntegral(box.integral((n, 1, 1, 1))) for n in (2, 3)]
    always_large()

    def write(path):
        table = IbpTable([box], names, 4, {}, start_reduction([box], sums, 4, {}, None, None))
        with path.open("w") as file:
            file.writelines(pieces("ibp", format, table))

    write(tmp_path / "whole")
    assert ffi_cli.expand(box, tmp_path / "whole", level=-2)
    monkeypatch.setattr(lifting, "MOST_PRIMES", 4)
    with pytest.raises(ComputationError, match="too long"):
        write(tmp_path / "broken")
    assert "2,1,1,1" in (tmp_path / "broken").read_text()
    with pytest.raises(InputError):
        ffi_cli.expand(box, tmp_path / "broken", level=-2)


def test_a_second_run_takes_all_samples_from_the_work_folder(always_large, tmp_path):
    always_large()
    family, runs = load_family("box_massive"), []
    for _ in range(2):
        with Runtime(folder=tmp_path) as runtime:
            rows = symbolic_reduction([family], random_sums(family, 0), runtime=runtime).rows
            runs.append((rows, json.loads(runtime.stats_json())["stages"][-1]["counts"]))
    assert runs[0][0] == runs[1][0]
    assert "samples computed" in runs[0][1] and "samples computed" not in runs[1][1]


@pytest.mark.parametrize("bits", [0, 256])
def test_some_functions_cost_less_and_narrower_vectors_agree(bits, monkeypatch):
    family = load_family("doublebox")
    recorded = service.ReductionService([family]).record(random_sums(family, 1))
    circuit, _ = reconstruction.checked_circuit(samplers.RowSampler(recorded.rows), {}, "")
    points = np.random.default_rng(0).integers(1, prime(0), (70, 4), np.uint32)
    whole, some = circuit.steps(), circuit.steps(np.array([3, 1]))
    values, ok = whole(points, prime(0))
    monkeypatch.setattr("ffi_cli.modular.circuit.vector_bits", lambda: bits)
    assert ok.all() and np.array_equal(some(points, prime(0))[0], values[:, [3, 1]])
    assert some.multiplications < whole.multiplications


@pytest.mark.parametrize("bytes_short", [1, 10**9])
def test_a_table_that_may_not_fit_says_so_before_its_grid(
    bytes_short, always_large, monkeypatch, caplog
):
    always_large()
    foreseen = []
    monkeypatch.setattr(limits, "memory_in_use", lambda: 2 * 10**9)
    monkeypatch.setattr(limits, "memory_limit", lambda: 2 * 10**9 + foreseen[0] - bytes_short)

    def foresee(stage, least, expected):
        foreseen.append(expected)
        limits.foresee_memory(stage, least, expected)

    monkeypatch.setattr(reconstruction, "foresee_memory", foresee)
    family, words = load_family("box_massive"), "the result will need about 1907 MB"
    if bytes_short > 1:
        with pytest.raises(ComputationError, match=words):
            symbolic_reduction([family], random_sums(family, 0)[:3])
    else:
        assert any(symbolic_reduction([family], random_sums(family, 0)[:3]).rows)
        assert words in caplog.text
