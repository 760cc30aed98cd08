"""The exact algebra of formulas, against numbers that are computed without it."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest
from flint import acb

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.formulas import functions
from ffi_cli.analytic.formulas.collecting import collected
from ffi_cli.analytic.formulas.conversion import principal_root
from ffi_cli.analytic.formulas.formula import Formula, pure_number
from ffi_cli.analytic.formulas.logarithms import with_joined_logarithms
from ffi_cli.analytic.formulas.pure import pure, weight_of
from ffi_cli.analytic.formulas.spelling import spelt
from ffi_cli.analytic.polylogs import function_numbers
from ffi_cli.analytic.solving.words import WordFunctions, lyndon_factors

X, N = Rational.symbol("x"), Rational.symbol("n")
FACTORS = [
    functions.PI,
    functions.IMAGINARY,
    functions.sqrt(2),
    functions.sqrt(1 - X),
    functions.log(X),
    functions.polylog(2, X),
]
WEIGHTS = [1 / X, 1 / (1 + X), 1 / (X + X * X), N / X, (N * N - 1) / N, X]


def number(formula):
    symbols = {"x": acb(2) / 7, "n": acb(3)}
    return formula.number(symbols, function_numbers(formula.functions, symbols))


def random_formula(draw):
    total = Formula()
    for _ in range(4):
        term = Formula.of(draw.choice(WEIGHTS) * draw.randint(-3, 3))
        for factor in draw.choices(FACTORS, k=draw.randrange(3)):
            term *= Formula.of(factor)
        total += term
    return total


@pytest.mark.parametrize("seed", range(10))
def test_products_and_sums_have_the_values_of_their_parts(seed):
    a, b, c = (random_formula(Random(3 * seed + i)) for i in range(3))
    assert not (a + b) * c - a * c - c * b
    with precision(100):
        assert number(a * b + c).overlaps(number(a) * number(b) + number(c))


@pytest.mark.parametrize("seed", range(10))
def test_collecting_keeps_the_formula_and_separates_weights_and_colours(seed):
    formula = random_formula(Random(seed)) * random_formula(Random(seed + 50))
    groups = collected(formula, ["n"])
    assert Formula.sum((g.colour * x, y) for g in groups for x, y in g.parts) == formula
    for group in groups:
        for value, function in group.parts:
            assert "n" not in value.symbols
            assert {weight_of(product) for product in function} == {group.weight}


@pytest.mark.parametrize("x", [Fraction(-3), Fraction(1, 2), Fraction(5)])
@pytest.mark.parametrize("square", [12 * X, X**3 * (X - 4), (1 - X) ** 2 / (3 * X), -(X**2)])
def test_a_split_root_is_the_principal_one(square, x):
    root = principal_root(square, {"x": x})
    with precision(100):
        symbols = {"x": acb(x.numerator) / x.denominator}
        above, below = square.substitute({"x": x}).fraction().as_integer_ratio()
        found = root.number(symbols, function_numbers(root.functions, symbols))
        assert found.overlaps((acb(above) / below).sqrt())


def test_the_natural_spelling_has_the_same_value():
    draw = Random(1)
    for _ in range(100):
        value = Rational.of(draw.choice([1, -1, Fraction(-2, 3)]))
        for _ in range(draw.randrange(4)):
            factor = draw.randint(-2, 2) + draw.choice([1, -1]) * X + draw.randint(-1, 1) * N * X
            value *= factor ** draw.choice([-2, -1, 1, 1, 2, 3])
        sympy = pytest.importorskip("sympy")
        found = sympy.sympify(spelt(value).replace("^", "**")).subs({"x": 11, "n": 17})
        assert Fraction(found.p, found.q) == value.substitute({"x": 11, "n": 17}).fraction()


def test_every_word_is_a_polynomial_in_lyndon_words_with_the_same_value():
    poles = [0, 1, -2]

    def multiple(word):
        return functions.multiple([poles[a] for a in word], Fraction(1, 3))

    def of_lyndon_word(word):
        assert all(word < word[i:] + word[:i] for i in range(1, len(word)))
        return pure(multiple(word))

    polynomial = WordFunctions(of_lyndon_word)
    words = [word for n in range(1, 5) for word in product(range(3), repeat=n)]
    with precision(100):
        values = function_numbers(map(multiple, words), {})
        for word in words:
            assert sum(lyndon_factors(word), ()) == word
            assert pure_number(polynomial(word), values).overlaps(values[multiple(word)])


@pytest.mark.parametrize("seed", range(5))
def test_joined_logarithms_keep_the_value_and_are_fewer(seed):
    draw = Random(seed)
    logs = [Formula.of(functions.log(x)) for x in (X, 1 - X, N)]
    first, second = logs[0] - logs[2] * 2, logs[1] + logs[2]
    formula = first * first * draw.choice(WEIGHTS) + first * second * Formula.of(functions.PI)
    [joined] = with_joined_logarithms([formula + second], ["n"])
    assert {x for x in joined.functions if x.kind == "log"} == {"log(x/n^2)", "log(n*(1-x))"}
    with precision(100):
        assert number(joined).overlaps(number(formula + second))
    assert with_joined_logarithms([formula + logs[2]])[0] == formula + logs[2]
