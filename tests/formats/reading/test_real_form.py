"""Generated programs are run by FORM itself: ffi gives FORM's value, or refuses."""

import random
import shutil
import subprocess

import pytest

from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import bundled_families, load_family
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import parse_amplitude

pytestmark = pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")

BOX = load_family(bundled_families()["box"])
INTEGRALS = [(1, 1, 1, 1), (1, 0, 1, 0), (0, 2, -1, 1)]
NAMES = ["F", "[a+b]", "anExpressionWithAVeryLongName"]
DECLARATIONS = "Symbols s,t,xi,eps;\nCFunctions box;\n"
SEEDS = range(60)

USUAL = ["", "nospaces", "Mathematica", "Maple", "Reduce", "40", "255"]
UNUSUAL = ["C", "Fortran", "DoubleFortran", "Fortran90", "float", "float 5", "O1", "O2", "O3", "O4"]
PRINTS = ["Print;", "Print +s;", "Print +ss;", "Print +sss;", "Print +f;"]
BRACKETS = ["", "Bracket box;", "B s,xi;", "AntiBracket s;"]
CHANGES = ["id xi = 0;", "id xi = 3;", "Multiply 2;", "id box(1,1,1,1) = 0;", "Local F = 2*F;"]


def term(rng):
    number = rng.choice(["2", "1/3", "7^95", "12/5^2", "(1+xi)^3", "(s-2*t+eps)^4", "-s^2"])
    factor = rng.choice(["*s^-2", "/t*s", "/-t", "*xi", "/eps/2", "*\n  s**2", "* t", "*1\\\n 2"])
    return f"{number}{factor}*box{rng.choice(INTEGRALS)}".replace(", ", rng.choice([",", ", "]))


def definitions(rng, extras=("",)):
    text = ""
    for name in NAMES:
        lines = [f"\n  + {term(rng)}{rng.choice(extras)}" for _ in range(rng.randint(1, 4))]
        text += f"{rng.choice(['Local', 'L', 'Global', 'local'])} {name} = {''.join(lines)}\n;\n"
    return text


def run(folder, program, *command):
    (folder / "a.frm").write_text(program)
    command = [*(command or ["form"]), "a.frm"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60).stdout


def final_values(folder, program):
    """Let FORM write each integral's coefficient by itself, past the reader under test."""
    text = f"{program}\n.sort\nFormat O0;\nFormat normal;\nFormat rational;\nFormat 255;\nB box;\n"
    text += ".sort\n"
    for name in NAMES:
        for indices in INTEGRALS:
            text += f'#$c = {name}[box{indices}];\n#write "@%$@", $c\n'
    written = iter(run(folder, text + ".end\n", "form", "-q").split("@")[1::2])
    values = {}
    for name in NAMES:
        texts = ["".join(next(written).replace("\\", "").split()) for _ in INTEGRALS]
        terms = zip(map(BOX.integral, INTEGRALS), map(parse_rational, texts), strict=True)
        values[name] = {integral: value for integral, value in terms if value}
    return values


def read(text):
    return parse_amplitude(text, "a", [BOX], Notation(), {})[1].sums


def read_or_none(text):
    try:
        return read(text)
    except InputError as error:
        assert str(error).startswith("a, line ")
        return None


def layout(rng, formats, prints=PRINTS):
    return f"Format {rng.choice(formats)};\n{rng.choice(BRACKETS)}\n{rng.choice(prints)}\n"


def command(rng):
    threads = [("tform", "-w2")] if shutil.which("tform") else []
    return rng.choice([("form",), ("form",), *threads])


@pytest.mark.parametrize("seed", SEEDS)
def test_ordinary_programs_and_logs_are_read(tmp_path, seed):
    rng = random.Random(seed)
    comments = ["", "\n* + 5*box(1,1,1,1)", "\n*; (* #if", "\n#message a = b;"]
    program = rng.choice(["", "#-\n", "Off stats;\n", "#-\nOff stats;\n", "Off finalstats;\n"])
    program += DECLARATIONS + definitions(rng, comments)
    ending = layout(rng, USUAL) + ".end\n"
    assert read(program + ending) == final_values(tmp_path, program)
    assert read(run(tmp_path, program + ending, "form", "-q")) == final_values(tmp_path, program)
    for _ in range(rng.randrange(3)):
        program += f"{layout(rng, USUAL, ['', *PRINTS])}.sort\n{rng.choice(CHANGES)}\n"
    assert read(run(tmp_path, program + ending, *command(rng))) == final_values(tmp_path, program)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_program_gives_the_value_of_form_or_is_refused(tmp_path, seed):
    rng = random.Random(seed)
    extra = rng.choice(
        [
            "\n#if 0\n + box(1,1,1,1)\n#endif",
            "\n#do i=1,3\n + box(1,1,1,1)\n#enddo",
            "*{7/2}",
            "*`N'",
            "*(1+...+4)",
            "*fac_(3)",
            "\n*s\\\n + box(1,1,1,1)",
            "\\\n*s",
            "",
        ]
    )
    program = '#define N "2"\n' + DECLARATIONS + definitions(rng, ["", extra])
    program = program.replace("xi,", rng.choice(["xi,", "xi,", "xi(:1),"]), 1)
    program = program.replace("box;", rng.choice(["box;", "box;", "box(symmetric);"]), 1)
    program += rng.choice(["", ".sort\n"]) + rng.choice(
        ["", "", "Format 80; * id xi=1;", *CHANGES[:4]]
    )
    if (found := read_or_none(program + "\n.end\n")) is not None:
        assert found == final_values(tmp_path, program)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_log_gives_the_value_of_form_or_is_refused(tmp_path, seed):
    rng = random.Random(seed)
    program = (
        rng.choice(["", "#-\n", "Off stats;\n", "#-\nOn shortstats;\n"])
        + DECLARATIONS
        + definitions(rng)
    )
    prints = [*PRINTS, "Print[];", "Print F;", 'Print "%t";', ""]
    program += layout(rng, USUAL) + f".sort\n{rng.choice(CHANGES)}\n"
    ending = layout(rng, USUAL + UNUSUAL, prints) + f"Format {rng.choice(['O0', 'O0', 'O1'])};\n"
    log = run(tmp_path, program + ending + ".end\n", *command(rng))
    if (found := read_or_none(log)) is not None:
        assert found == final_values(tmp_path, program)
    assert read_or_none(log[: rng.randrange(80, log.rindex("sec out of"))]) is None
    aborted = run(tmp_path, program + "Print;\n.sort\nMultiply 1/(2-2);\n.end\n", *command(rng))
    assert read_or_none(aborted) is None
