from pathlib import Path

import pytest

from ffi_cli.formats.family_file.reader import bundled_families, family_from_definition, load_family

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def named():
    """Load a bundled family, a reference family or an input file."""

    def load(name):
        others = [DATA / "reference" / name / "family.yaml", DATA / "inputs" / f"{name}.yaml"]
        return load_family(bundled_families().get(name) or next(p for p in others if p.exists()))

    return load


@pytest.fixture
def build():
    """Make a family with loop momenta l1, l2, ... from propagators that spaces separate."""

    def make(propagators, legs, kinematics, **more):
        definition = {
            "name": "example",
            "loop_momenta": [name for name in ("l1", "l2", "l3") if name in propagators],
            "external_momenta": legs.split(),
            "kinematics": kinematics,
            "propagators": propagators.split(),
        }
        return family_from_definition(definition | more, "example")

    return make
