from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.errors import ComputationError, ExternalError
from ffi_cli.external.programs import locate
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.external.singular import groebner_basis, parse_ideals
from ffi_cli.finite.numerators.ansatz import normalised
from ffi_cli.finite.numerators.ideals import Ideal
from ffi_cli.formats.family_file.numerators import parse_numerator
from ffi_cli.formats.family_file.reader import family_from_definition

SETTINGS = ProgramSettings(timeout=120)
with_singular = pytest.mark.skipif(
    not locate("singular", SETTINGS), reason="Singular was not found"
)
OUTPUT = "z(3)+(-3*zv01)/(zv02)*z(4)+(-zv01),3/4*z(1)^2\n0\nEND\n"


def top_ideal(family, evanescent=False, point=None):
    return Ideal(family, family.top_sectors[0], evanescent, point or {})


@pytest.fixture
def samples():
    """Read what the real Singular wrote, with our names for its parameters."""
    folder = Path(__file__).parents[4] / "shared" / "external" / "singular"
    if not folder.is_dir():
        pytest.skip("Singular's sample files are not beside the repository")
    return lambda name: (folder / name).read_text()


def test_the_published_counts_need_no_singular(ffi):
    arguments = "ideal", "doublebox", "--degree", "5", "--singular-path", "absent"
    assert ffi(*arguments, data=True)["counts"] == [0, 2, 18, 89, 247]
    assert ffi(*arguments, "--evanescent", data=True)["counts"] == [0, 0, 0, 1, 7]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["box", "--singular-path", "absent"], 3, "Singular was not found"),
        (["doublebox", "--degree", "12"], 2, "beyond the limit"),
        (["box", "--sector", "2,1,1,1"], 2, "0 and 1"),
        (["box", "--degree", "2", "--point", "s=0"], 1, "singular point"),
    ],
)
def test_refusals(ffi, arguments, status, cause):
    run = ffi("ideal", *arguments)
    assert (run.returncode, run.stdout) == (status, "")
    assert cause in run.stderr


@with_singular
def test_the_double_box_has_ten_generators(ffi):
    assert ffi("ideal", "doublebox", data=True)["degrees"] == [2] * 2 + [3] * 4 + [4] * 4
    assert ffi("ideal", "doublebox", "--evanescent", data=True)["degrees"] == [4]
    assert ffi("ideal", "box", "--evanescent", data=True)["generators"] == []


@with_singular
def test_the_evanescent_pentagon_is_its_gram_determinant(ffi, named):
    family = named("pentagon")
    (ours,) = ffi("ideal", "pentagon", "--evanescent", data=True)["generators"]
    names = ["l", "p1", "p2", "p3", "p4"]

    def determinant(rows, columns):
        terms = (
            f"{'+-'[k % 2]}({rows[0]}*{name})*"
            + determinant(rows[1:], columns[:k] + columns[k + 1 :])
            for k, name in enumerate(columns)
        )
        return f"({''.join(terms)})" if rows else "1"

    first, second = (parse_numerator(t, "test", family) for t in (ours, determinant(names, names)))
    assert normalised(first) == normalised(second)


@with_singular
def test_long_numbers_and_reserved_names_reach_singular_intact(named):
    definition = dict(named("box").definition)
    definition["kinematics"] = {
        key: text.replace("t", "size").replace("s/", "det/").replace("(s+", "(det+")
        for key, text in definition["kinematics"].items()
    }
    family = family_from_definition(definition, "box")
    assert family.symbols == ("det", "size")
    for point in ({}, {"det": Fraction(2**70 + 1, 3)}, {"det": Fraction(-1, 2), "size": 10**11}):
        ideal = top_ideal(family, point=point)
        assert ideal.checked(groebner_basis(ideal, SETTINGS)).degrees == [2, 2, 2]


@with_singular
def test_the_check_finds_a_missing_and_a_wrong_generator(named):
    ideal = top_ideal(named("box"))
    first, *others = ideal.checked(groebner_basis(ideal, SETTINGS)).polynomials
    wrong = [(first[0][0], first[0][1] * 2), *first[1:]]
    for basis in (others, [wrong, *others], [], [[((0, 0, 0, 0), ONE)]]):
        with pytest.raises(ComputationError, match="check failed"):
            ideal.checked(basis)


def test_real_output(samples, named):
    text = samples("ideals.out").replace("s", "zv01").replace("t", "zv02")
    first, second, zero = parse_ideals(text, named("box"), {})
    s, t = Rational.symbol("s"), Rational.symbol("t")
    assert [len(first), len(second), zero] == [4, 5, []]
    assert dict(first[0]) == {(0, 0, 1, 0): 1, (0, 0, 0, 1): -3 * s / t, (0, 0, 0, 0): -s}
    assert dict(second[-1]) == {(0, 0, 1, 2): 1, (0, 0, 0, 3): -2 * t / (3 * s + 3 * t)}
    with pytest.raises(ExternalError, match="`poly` \\^ `number` failed"):
        parse_ideals(samples("errors.out"), named("box"), {})


@pytest.mark.parametrize("line", ["z(5)", "1/z(1)", "d*z(1)", "2z(1)", "0.5*z(1)", "z(1),", "x2y"])
def test_nonsense_is_refused(named, line):
    with pytest.raises(ExternalError):
        parse_ideals(f"{line}\nEND\n", named("box"), {})


def test_damaged_output_never_crashes_the_parser(named):
    family, random, refused = named("box"), Random(0), 0
    assert len(parse_ideals(OUTPUT, family, {})) == 2
    for end in range(len(OUTPUT) - 1):
        with pytest.raises(ExternalError):
            parse_ideals(OUTPUT[:end], family, {})
    for _ in range(2000):
        place = random.randrange(len(OUTPUT))
        inserted = "".join(random.choices("z()^*/+-,0129 ?\n\0é[]", k=random.randrange(4)))
        try:
            parse_ideals(
                OUTPUT[:place] + inserted + OUTPUT[place + random.randrange(3) :], family, {}
            )
        except ExternalError:
            refused += 1
    assert refused > 1000
