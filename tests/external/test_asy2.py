"""Mathematica is a stand-in here. It replays what the real asy2 printed."""

import re

import pytest

from ffi_cli.errors import ComputationError, ExternalError
from ffi_cli.external.asy2 import asy2_job, compare_regions
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.family_file.reader import load_family

BOX_REGIONS = "{{0, -1, -1, 0}, {0, 0, -1, -1}, {0, 0, 0, 0},\n {0, 0, 1, 1}, {0, 1, 1, 0}}"


@pytest.fixture
def answering(stand_in, tmp_path):
    def settings(regions, name="wolframscript", flags="-file", key=None):
        (tmp_path / "answer").write_text(regions)
        heading = f"echo '\"{key}\"'" if key else """sed -n 's/^Put.\\("[^"]*"\\).*/\\1/p' job.wl"""
        body = f"""test "$*" = "{flags} job.wl" -a -f "$FFI_ASY2" -a -x "$FFI_QHULL" || exit 1
            {heading} | cat - {tmp_path}/answer >regions.m"""
        others = {other: stand_in(other, "") for other in ("asy2", "qhull")}
        return ProgramSettings({"wolfram": stand_in(name, body), **others})

    return settings


@pytest.mark.parametrize("name", ["pentagon", "doublebox"])
def test_each_real_region_is_one_of_ours_and_none_is_left(samples, answering, name):
    regions = (samples / f"asy2/{name}.regions").read_text()
    compare_regions(load_family(name), answering(regions))
    with pytest.raises(ComputationError, match=r"Only asy2 has: none. Only ffi has: \(0,-1,-1,"):
        compare_regions(load_family(name), answering(re.sub(r"\{[^{}]*\},", "", regions, count=1)))


def test_a_surplus_region_is_an_error(answering):
    kernel = {"name": "wolfram", "flags": "-noprompt -script"}
    compare_regions(load_family("box"), answering(BOX_REGIONS, **kernel))
    more = BOX_REGIONS.replace("{{", "{{0, 1/2, 0, 0}, {")
    with pytest.raises(ComputationError, match=r"Only asy2 has: \(-1/2,0,-1/2,-1/2\)"):
        compare_regions(load_family("box"), answering(more, **kernel))


@pytest.mark.parametrize(
    ("regions", "key", "cause"),
    [
        ("{}", None, "no region"),
        ("AlphaRepExpand[{zk01}]", None, "no complete list"),
        (BOX_REGIONS, "another key", "other input"),
    ],
)
def test_a_failure_of_asy2_is_no_difference(answering, regions, key, cause):
    with pytest.raises(ExternalError, match=cause):
        compare_regions(load_family("box"), answering(regions, key=key))


def test_the_script_has_the_lines_alone_and_every_product():
    family = load_family("doublebox")
    script = asy2_job(family, family.top_sectors[0], ProgramSettings()).files["job.wl"]
    assert script.count(" - zy") == 7
    assert len(re.findall(r"^  zp0\d\*zp0\d -> ", script, re.MULTILINE)) == 6
