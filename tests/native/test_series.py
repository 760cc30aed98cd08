"""The long arithmetic and the series kernels against Arb, with and without AVX2."""

from math import factorial
from random import Random

import numpy as np
import pytest
from flint import acb, acb_poly, acb_series, arb, ctx, fmpq

from ffi_cli.native import _series
from ffi_cli.native._series import DIGIT_BITS, LANES, MOST_BITS, Matrix, Number, Reciprocals, Series

pytestmark = pytest.mark.usefixtures("series_path")

PRECISIONS = [1, 21, 22, 23, 53, 200, 1000, MOST_BITS]
BITS = 300  # for the series
EPS = [fmpq(1, 7), fmpq(-2, 9), fmpq(3, 11), fmpq(1, 13)]


@pytest.fixture(autouse=True)
def arb_precision(request):
    saved = ctx.prec, ctx.cap
    bits = getattr(request.node, "callspec", None) and request.node.callspec.params.get("bits")
    ctx.prec, ctx.cap = 3 * (bits or BITS) + 500, 40
    yield
    ctx.prec, ctx.cap = saved


def as_bytes(integer):
    return integer.to_bytes(integer.bit_length() // 8 + 1, "little", signed=True)


def of_integers(parts, bits, exponent=0):
    return Number([as_bytes(part) for part in parts], exponent, bits)


def number(values, bits=BITS):
    """Round one value for all lanes, or one for each."""
    values = [acb(x) for x in (values if isinstance(values, list) else [values] * LANES)]
    places = bits // DIGIT_BITS + 4
    parts = [x.real for x in values] + [x.imag for x in values]
    scaled = [(x * 2 ** (places * DIGIT_BITS)).mid().floor().unique_fmpz() for x in parts]
    return of_integers(map(int, scaled), bits, -places)


def random_number(random, bits, exponent=0):
    size = bits + random.randrange(1, 2 * DIGIT_BITS)
    parts = [random.choice((1, -1)) * (random.getrandbits(size) | 1 << size) for _ in range(8)]
    return of_integers(parts, bits, exponent)


def lanes(value):
    """Return the exact value of each lane."""
    parts = []
    for digits in value.digits():
        integer = 0
        for digit in digits:
            assert abs(digit) <= 2 ** (DIGIT_BITS - 1)
            integer = (integer << DIGIT_BITS) + digit
        parts.append(arb((integer, (value.exponent + 1 - len(digits)) * DIGIT_BITS)))
    return [acb(parts[lane], parts[LANES + lane]) for lane in range(LANES)]


def size_of(values):
    return max(abs(acb(x)).upper() for x in values)


def assert_close(found, expected, bits, size=None):
    allowed = (size_of(expected) if size is None else size) * arb(2) ** -bits
    for ours, theirs in zip(lanes(found), expected, strict=True):
        assert abs(ours - theirs).upper() <= allowed.lower()


@pytest.mark.parametrize("bits", PRECISIONS)
def test_a_number_keeps_its_bits_and_knows_its_magnitude(bits):
    random = Random(bits)
    for size in (1, 7, 8, 21, 22, 23, 44, bits, 2 * bits + 50):
        parts = [random.getrandbits(size) - random.getrandbits(size) for _ in range(7)]
        parts.append(-(2**size))
        value = of_integers(parts, bits, -3)
        unit = arb(2) ** (-3 * DIGIT_BITS)
        assert_close(value, [acb(parts[k], parts[LANES + k]) * unit for k in range(LANES)], bits)
        assert 0 < value.magnitude - (size - 3 * DIGIT_BITS) <= 2


@pytest.mark.parametrize("bits", PRECISIONS)
def test_sums_and_products_at_all_distances_of_the_exponents(bits):
    random = Random(bits)
    length = bits // DIGIT_BITS
    for apart in (0, 1, -1, length // 2, length, -length - 1, length + 3, 10**6, -(10**6)):
        x, y = random_number(random, bits, 5), random_number(random, bits, 5 + apart)
        pairs = list(zip(lanes(x), lanes(y), strict=True))
        larger = size_of(lanes(x) + lanes(y))
        assert_close(x + y, [a + b for a, b in pairs], bits - 3, larger)
        assert_close(x - y, [a - b for a, b in pairs], bits - 3, larger)
        assert_close(x * y, [a * b for a, b in pairs], bits - 3)
        assert lanes(-x) == [-a for a in lanes(x)]


@pytest.mark.parametrize("bits", PRECISIONS)
def test_reciprocals(bits):
    random = Random(bits)
    values = [random_number(random, bits, exponent) for exponent in (0, -(10**6), 10**6)]
    values += [number(x, bits) for x in (1, -1, acb(0, 1), 2**21, 2**22 - 1, [1, 2, 3, 4])]
    for x in values:
        assert_close(x.reciprocal(), [1 / a for a in lanes(x)], bits - 4)


@pytest.mark.parametrize("apart", [10, 60, 150])
def test_the_reciprocal_of_a_small_lane_loses_no_more_than_its_share(apart):
    x = number([acb(1, 2) / 3, arb(2) ** -apart / 7, 5, acb(0, -1) / 11])
    assert_close(x.reciprocal(), [1 / a for a in lanes(x)], BITS - apart - 10)


@pytest.mark.parametrize("bits", [200, MOST_BITS])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_digits_do_not_overflow_a_column(bits, sign):
    """Every product of digits has the same sign and the largest size, in thousands of terms."""
    length = bits // DIGIT_BITS + 2
    part = sum((2 ** (DIGIT_BITS - 1) - 1) << DIGIT_BITS * k for k in range(length))
    x, y = (of_integers([part] * LANES + [s * part] * LANES, bits) for s in (1, sign))
    count = 4000 // length
    row = matrix([{-1: [1], 0: [part] * count}], bits)
    assert_close(x * y, [a * b for a, b in zip(lanes(x), lanes(y), strict=True)], bits - 3)
    assert_close(row.at_one([y])[0], [count * part * b for b in lanes(y)], bits - 14)


@pytest.mark.parametrize("bits", PRECISIONS[4:])
def test_cancellation_leaves_the_last_bits(bits):
    random = Random(bits)
    parts = [random.getrandbits(bits - 5) for _ in range(8)]
    x = of_integers(parts, bits)
    y = of_integers([part + k for k, part in enumerate(parts)], bits)
    assert lanes(y - x) == [acb(k, LANES + k) for k in range(LANES)]
    assert (y - x).magnitude == 3
    assert not x - x and not x + -x


def test_zeros():
    zero, x = of_integers([0] * 8, BITS), number([1, 0, acb(0, 3), -2])
    assert not zero and not Number([b""] * 8, 0, BITS) and x
    assert zero.magnitude < -(10**8)
    assert not zero * x and not zero + zero and not -zero
    assert lanes(x + zero) == lanes(x) == lanes(-(zero - x))
    for singular in (zero, x):
        with pytest.raises(ZeroDivisionError):
            singular.reciprocal()


@pytest.mark.parametrize("exponent", [10**7, -(10**7)])
def test_an_exponent_does_not_wrap_around(exponent):
    x, third = of_integers([1] * 8, BITS, exponent), number(fmpq(1, 3))
    with pytest.raises(OverflowError):
        x * x
    with pytest.raises(OverflowError):
        of_integers([1] * 8, BITS, 100 * exponent)
    assert_close(third + third, [fmpq(2, 3)] * LANES, BITS - 3)


def test_both_paths_give_the_same_digits():
    def digits():
        random = Random(0)
        x, y = random_number(random, 2000), random_number(random, 700, 30)
        return (x * y.reciprocal() - y * y).digits()

    found = digits()
    _series.allow_avx2(False)
    assert digits() == found


def arrays(rows):
    """A row maps -1 to its denominator and columns to numerators, each a list by powers of x.

    A coefficient is an integer, or a tuple of them by powers of ε.
    """
    layout, terms, integers = [], [], b""
    for row in rows:
        for column, polynomial in row.items():
            before = len(terms)
            for power, entry in enumerate(polynomial):
                for eps_power, n in enumerate(entry if isinstance(entry, tuple) else (entry,)):
                    if n:
                        terms.append((power, eps_power, len(as_bytes(n))))
                        integers += as_bytes(n)
            layout.append((column, len(terms) - before))
    return np.array(layout, np.int32), np.array(terms, np.int32), np.frombuffer(integers, np.uint8)


def matrix(rows, bits=BITS):
    return Matrix(*arrays(rows), number(EPS, bits))


def at(polynomial, x, eps):
    """Take x as a number or as a series."""
    entries = (acb_poly(list(e))(eps) if isinstance(e, tuple) else e for e in polynomial)
    return sum(entry * x**power for power, entry in enumerate(entries))


def row_times(row, values, x, eps):
    return sum(at(row[j], x, eps) * values[j] for j in row if j >= 0) / at(row[-1], x, eps)


ROWS = [
    {-1: [(7, 1), 0, -1], 0: [0, (2, 0, -3), 5], 2: [-(10**40)]},
    {-1: [3, 1], 1: [1, 0, 0, 0, (0, 4)]},
    {-1: [1]},
]


def test_a_series_has_its_terms_and_is_trimmed_at_both_ends():
    tiny = arb(2) ** -100
    values = [tiny, 3, tiny, acb(0, -9), tiny, 0]
    series = Series(-2, [number(x) for x in values])
    assert (series.starts, series.magnitude) == ([-2], 4)
    assert_close(series.at_one(), [sum(values)] * LANES, BITS - 3)
    series.trim(-90)
    assert series.starts == [-1]
    assert [bool(series.term(n)) for n in range(-3, 4)] == [0, 0, 1, 1, 1, 0, 0]
    assert not series.term(0, log=1)
    series.trim(10)
    assert series.starts == [] and not series.at_one()


@pytest.mark.parametrize("form", ["plain", "up", "down", "d up", "d down", "shifted"])
def test_a_matrix_at_one_after_each_substitution(form):
    scale, centre, exact = acb(2, -1) / 5, acb(1, 1) / 3, matrix(ROWS)
    substituted, x, factor = {
        "plain": (exact, acb(1), 1),
        "up": (exact.scaled(number(scale), 1), scale, 1),
        "down": (exact.scaled(number(scale), -1), scale, 1),
        "d up": (exact.scaled(number(scale), 1, derivative=True), scale, scale),
        "d down": (exact.scaled(number(scale), -1, derivative=True), scale, -scale),
        "shifted": (exact.shifted(number(centre), number(scale)), centre + scale, scale),
    }[form]
    values = [acb(1, 2), acb(-3) / 7, acb(0, 1) / 10**40]
    found = substituted.at_one([number(value, 2 * BITS) for value in values])
    for row, result in zip(ROWS, found, strict=True):
        assert_close(result, [factor * row_times(row, values, x, e) for e in EPS], BITS - 10)


@pytest.mark.parametrize("power", [1, -1])
def test_a_matrix_times_series_term_by_term(power):
    scale, t = acb(1, 1) / 4, acb_series([0, 1])
    given = [[1, acb(0, 2), -3], [5, 1]]
    columns = [Series(-1, [number(x) for x in terms]) for terms in given] + [None]
    found = matrix(ROWS).scaled(number(scale), power).times(columns, 20)
    assert found[2].starts == []

    def in_t(polynomial, eps):
        """Return the power of t that is split off, and the series that is left."""
        terms = [at([e], 1, eps) * scale**k for k, e in enumerate(polynomial)]
        return (0, at(terms, t, eps)) if power > 0 else (1 - len(terms), at(terms[::-1], t, eps))

    for i in range(2):
        expected = []
        for eps in EPS:
            (above, top), (below, bottom) = in_t(ROWS[i][i], eps), in_t(ROWS[i][-1], eps)
            expected.append(top * acb_series(given[i]) / bottom)
        size = size_of(each[k] for each in expected for k in range(20))
        for k in range(20):
            term = found[i].term(above - below - 1 + k)
            assert_close(term, [each[k] for each in expected], BITS - 15, size)


def start(value, offset=0, shift=0, source=None):
    free = None if value is None else number(value)
    return Reciprocals(number(offset)), shift, free, source


def test_a_taylor_step_of_the_hypergeometric_equation():
    """f' = g, and x(1 - x)·g' = ab·f - (c - (a + b + 1)x)·g with a = ε, b = 2 and c = 1 - ε."""
    rows = [{-1: [1], 1: [1]}, {-1: [0, 1, -1], 0: [(0, 2)], 1: [(-1, 1), (3, 1)]}]

    def solution(x):
        f = [x.hypgeom_2f1(e, 2, 1 - e) for e in EPS]
        return f, [x.hypgeom_2f1(e + 1, 3, 2 - e) * 2 * e / (1 - e) for e in EPS]

    centre, step = acb(1, 1) / 2, acb(1, -1) / 8
    shifted = matrix(rows).shifted(number(centre), number(step))
    found = shifted.solve([], [start(values) for values in solution(centre)], BITS // 2 + 10)
    for series, expected in zip(found, solution(centre + step), strict=True):
        assert_close(series.at_one(), expected, BITS - 12)


def test_a_known_column_drives_the_next_block():
    """f' = f and g' = f/2 give g = 3 + (e^x - 1)/2."""
    origin, step = number(0), number(fmpq(1, 2))
    first = matrix([{-1: [1], 0: [1]}]).shifted(origin, step).solve([], [start(1)], 70)
    (second,) = matrix([{-1: [2], 0: [1]}]).shifted(origin, step).solve(first, [start(3)], 70)
    assert_close(second.at_one(), [3 + (arb(0.5).exp() - 1) / 2] * LANES, BITS - 8)


def test_a_branch_whose_exponent_depends_on_eps():
    """x·f' = (ε + x)·f has the solution x^ε·e^x."""
    system = matrix([{-1: [0, 1], 0: [(0, 1), 1]}]).scaled(number(1), 1, derivative=True)
    (found,) = system.solve([], [start(1)], 30)
    for n in range(30):
        assert_close(found.term(n), [fmpq(1, factorial(n))] * LANES, BITS - 8, arb(1))


def test_a_source_off_resonance():
    """t·f' = 2f + t^ε·(t⁻¹ + 5t³)."""
    source = Series(-1, [number(x) for x in (1, 0, 0, 0, 5)])
    (found,) = matrix([{-1: [1], 0: [2]}]).solve([], [start(None, EPS, 2, source)], 10)
    assert_close(found.at_one(), [1 / (e - 3) + 5 / (e + 1) for e in EPS], BITS - 8)


def test_resonances_raise_the_power_of_the_logarithm():
    """t·f' = t·f/(1 - t), t·g' = f and t·h' = g give f = 1/(1 - t), g = log t - log(1 - t) + 2,
    and h = log² t/2 + 2·log t + Li₂(t) + 3.
    """
    rows = [{-1: [1, -1], 0: [0, 1]}, {-1: [1], 0: [1]}, {-1: [1], 1: [1]}]
    found = matrix(rows).solve([], [start(1), start(2), start(3)], 12)
    for weight, series in enumerate(found):
        for log in range(4):
            for n in range(12):
                constant = max(weight + 1 - log, 0)
                term = constant if n == 0 else 0 if log else fmpq(1, n**weight)
                assert_close(series.term(n, log), [term] * LANES, BITS - 8, arb(1))
    (again,) = matrix([{-1: [2], 2: [1]}]).times(found, 5)
    assert_close(again.term(0, log=2), [fmpq(1, 2)] * LANES, BITS - 8)


def test_without_a_free_term_or_a_source_the_solution_is_zero():
    (found,) = matrix([{-1: [1], 0: [2]}]).solve([], [start(None)], 10)
    assert found.starts == []


@pytest.mark.parametrize(("count", "bits"), [(7, 50), (9, 50), (8, 0), (8, -9), (8, MOST_BITS + 1)])
def test_a_malformed_number_is_refused(count, bits):
    with pytest.raises(ValueError, match=r"eight parts|precision"):
        Number([b"\1"] * count, 0, bits)


@pytest.mark.parametrize(
    ("array", "place", "value"),
    [
        (0, (0, 0), 0),  # no denominator
        (0, (1, 1), 0),  # no terms
        (0, (1, 1), 99),
        (0, (-1, 1), -1),
        (1, (0, 0), 5),  # powers that descend
        (1, (0, 0), -1),
        (1, (0, 1), -1),
        (1, (2, 0), 2**31 - 1),
        (1, (0, 2), 999),  # bytes that are not there
        (1, (0, 2), -1),
        (1, (0, 2), 0),
    ],
)
def test_a_malformed_matrix_is_refused(array, place, value):
    given = arrays(ROWS)
    given[array][place] = value
    with pytest.raises((ValueError, IndexError)):
        Matrix(*given, number(EPS))


def test_a_matrix_may_have_no_rows():
    empty = np.array([], np.int32), np.empty((0, 3), np.int32), np.array([], np.uint8)
    assert Matrix(*empty, number(EPS)).at_one([]) == []


def test_arguments_that_do_not_fit_a_matrix_are_refused():
    exact, one = matrix(ROWS), number(1)
    single, above = matrix([{-1: [1], 1: [1]}]), matrix([{-1: [1], 1: [1]}, {-1: [1]}])
    pole = matrix([{-1: [0, 1], 0: [1]}])
    for error, call in [
        (IndexError, lambda: exact.at_one([one, one])),
        (IndexError, lambda: exact.times([None], 5)),
        (IndexError, lambda: single.solve([], [start(1)], 5)),
        ((ValueError, TypeError), lambda: exact.at_one([one, one, None])),
        (ValueError, lambda: exact.times([one] * 3, 5)),
        (ValueError, lambda: exact.times([None] * 3, 2**31 - 1)),
        (ValueError, lambda: exact.scaled(one, 2)),
        (ValueError, lambda: exact.scaled(one, -1).scaled(one, 1)),
        (ValueError, lambda: exact.scaled(one, -1).shifted(one, one)),
        (ValueError, lambda: exact.solve([], [start(1)], 5)),
        (ValueError, lambda: single.solve([None], [(None, 0, one, None)], 5)),
        (ValueError, lambda: above.solve([], [start(1), start(1)], 5)),
        (ValueError, lambda: pole.solve([], [start(1)], 5)),
        (ValueError, lambda: Series(2**31 - 1, [one])),
        (ValueError, lambda: Matrix(arrays(ROWS)[0], np.zeros((9, 2), np.int32), b"", one)),
    ]:
        with pytest.raises(error):
            call()
