"""The double pentagon in all five invariants. The paper has it at one point only."""

import json
import lzma
from hashlib import sha256
from pathlib import Path

import pytest

AT_THE_POINT = Path(__file__).parents[1] / "regress" / "tables" / "doublepentagon.json.xz"
# Of the table that passed `ffi verify` at s12=4,s23=-12/5,s34=15/8,s45=4/3,s51=-8/5.
CHECKSUM = "8bf8db57dda5754bf8cabc60e2e23a7172eebb45356df43ac297b99e543fcbf3"
TADPOLES = "uv2_9dff66b7(1,1)[-2]"
ROWS = {
    "doublepentagon(1,0,1,1,1,1,1,1,0,0,0)[-4]": {
        TADPOLES: "(5*s12-s34)/(4*s12*s34*s45*(s12-s34-s45))"
    },
    "doublepentagon(1,1,1,1,1,1,0,1,-1,0,0)[-4]": {
        TADPOLES: "3*(4*s12+2*s23-3*s45)/(4*s12*s23*s34)"
    },
    "doublepentagon(1,1,1,1,1,0,0,1,0,0,0)[-3]": {
        "doublepentagon(0,1,0,0,1,0,0,1,0,0,0)[0]": "-2/(s12*s23*(s23-s51))",
        "doublepentagon(0,1,0,1,0,0,0,1,0,0,0)[0]": "2/(s12*s51*(s23-s51))",
    },
}


@pytest.mark.slow
def test_the_symbolic_table_is_the_verified_one_and_holds_the_table_at_the_point(ffi):
    table = ffi.reduce("doublepentagon", "--level", 0)
    assert table.figures == (230, 195)
    assert {label: table["table"][label] for label in ROWS} == ROWS
    assert sha256(json.dumps(table["table"], sort_keys=True).encode()).hexdigest() == CHECKSUM
    ffi.assert_equal(table, ffi.write(lzma.decompress(AT_THE_POINT.read_bytes()).decode(), ".json"))
