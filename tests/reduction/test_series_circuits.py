"""Amplitudes and the MCs' equations get circuits too. They must give what plain sampling gives."""

import pytest

import ffi_cli
from ffi_cli.modular import numerators
from ffi_cli.reduction import reconstruction
from ffi_cli.reduction.samplers import RowSampler, SeriesSampler


@pytest.fixture
def with_circuits(monkeypatch):
    """Switch the circuits on. Return the list of the samplers that were then written as one."""

    def switch():
        written, original = [], reconstruction.checked_circuit

        def counted(sampler, *others):
            circuit = original(sampler, *others)
            written.append(type(sampler).__name__)
            return circuit

        monkeypatch.setattr(reconstruction, "checked_circuit", counted)
        monkeypatch.setattr(numerators, "MOST_IN_ONE_GROUP", 0)
        for kind in RowSampler, SeriesSampler:
            monkeypatch.setattr(kind, "repays_circuit", lambda *_: True)
        return written

    return switch


@pytest.mark.parametrize(
    ("name", "amplitude", "point"),
    [
        ("box_massive", "s*box_massive(2,1,1,1)/(1-2*eps) + box_massive(1,1,-2,1)/eps", {}),
        ("box_massive", "box_massive(1,1,1,3) - t*box_massive(1,1,1,1)@6", {"msq": "7/3"}),
        ("kite_massive", "kite_massive(1,1,2,1,1)/(s+eps) + kite_massive(1,-1,1,1,1)", {}),
        ("doublebox_canonical", "doublebox_canonical(1,1,1,1,1,1,1,-2,0)", {"s": -1}),
        ("box", "s*box(2,0,1,0) - (2*eps-1)*box(1,0,1,0)", {}),  # zero
    ],
)
def test_an_amplitude(name, amplitude, point, with_circuits):
    family = ffi_cli.load_family(name)
    expected = ffi_cli.expand(family, amplitude, level=0, point=point).export("json")
    written = with_circuits()
    assert ffi_cli.expand(family, amplitude, level=0, point=point).export("json") == expected
    assert "OrderSampler" in written


def test_the_equations_of_the_mcs(with_circuits):
    family = ffi_cli.load_family("sunrise_massive")
    expected = ffi_cli.equations(family, level=0).export("json")
    written = with_circuits()
    assert ffi_cli.equations(family, level=0).export("json") == expected
    assert "RowSampler" in written
