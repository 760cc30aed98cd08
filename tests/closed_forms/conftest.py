import pytest

from ffi_cli.formats.family_file.reader import family_from_definition


@pytest.fixture
def make_family():
    """Build a family from its propagators. The loop momenta are those of k, l, r that occur."""

    def make(propagators, kinematics=None, **more):
        legs = [name for name in ("p", "q", "v") if f"{name}^2" in (kinematics or {})]
        definition = {
            "name": "f",
            "loop_momenta": [name for name in "klr" if name in "".join(propagators)],
            "propagators": propagators,
        }
        if legs:
            definition |= {"external_momenta": legs, "kinematics": kinematics}
        return family_from_definition(definition | more, "test")

    return make
