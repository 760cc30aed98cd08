"""Long arithmetic at the nodes of a Gauss-Legendre rule, against FLINT's balls.

An operation takes its operands as exact, so each one is checked on the operands that it really had.
"""

from random import Random

import pytest
from arithmetic_driver import Dyadic, awkward_integer
from flint import acb, acb_mat, acb_poly, arb, fmpq_poly

from ffi_cli.algebra.precision import precision

RULES = [(60, 8), (69, 16), (92, 32), (128, 24), (161, 48), (400, 32), (3500, 8)]


class Script:
    """Operations on a list of vectors, of which the first has the nodes."""

    def __init__(self, bits, count):
        self.bits, self.count, self.steps = bits, count, []
        self.random = Random(bits)
        self.nodes = [acb(-arb.legendre_p_root(count, j)) for j in range(count)]

    def add(self, name, *arguments):
        self.steps.append((name, *arguments))
        return len(self.steps)

    def number(self, top=0, kinds=((1, 0), (0, 1), (1, 1))):
        re, im = (
            (awkward_integer(self.random, self.bits) or 1) * k for k in self.random.choice(kinds)
        )
        return Dyadic(re, im, top - max(re.bit_length(), im.bit_length()))

    def line(self, start, slope):
        terms = [
            (self.add("fill", start), self.add("fill", Dyadic(1))),
            (self.add("fill", slope), 0),
        ]
        return self.add("products", terms)

    def answers(self, arithmetic):
        text = " ".join(self.text(step) for step in self.steps)
        return arithmetic([f"nodes {self.bits} {self.count} {text} end"])[0]

    def run(self, arithmetic):
        """Check the error of each step. Return the errors, as multiples of 2^-bits of its size."""
        answers = iter(self.answers(arithmetic))
        self.vectors, losses = [], []
        for name, *arguments in [("positions",), *self.steps]:
            if name == "integrate":
                arguments.append([next(answers) for _ in range(4)])
            found, summaries = zip(
                *((next(answers), next(answers)) for _ in self.nodes), strict=True
            )
            true, size = getattr(self, name)(*arguments)
            assert all(ball.holds(x) for ball, x in zip(found, true, strict=True)), (
                name,
                arguments,
            )
            self.vectors.append([ball.centre for ball in found])
            check_summaries(self.vectors[-1], summaries)
            error = arb("inf") if found[0].error is None else found[0].error
            losses.append(float(error / size * 2**self.bits) if size else float(error))
        return losses

    def text(self, item):
        if isinstance(item, Dyadic):
            return item.text()
        if isinstance(item, list):
            return f"{len(item)} {self.text(tuple(item))}"
        return " ".join(map(self.text, item)) if isinstance(item, tuple) else str(item)

    def positions(self):
        return self.nodes, 1

    def fill(self, x):
        return [x.centre] * self.count, abs(x.centre)

    def combine(self, terms):
        return sum_of([([c.centre] * self.count, self.vectors[x]) for c, x in terms], self.count)

    def products(self, terms):
        return sum_of([(self.vectors[x], self.vectors[y]) for x, y in terms], self.count)

    def invert(self, x):
        true = [1 / value for value in self.vectors[x]]
        return true, largest(true) ** 2 * largest(self.vectors[x])

    def root(self, x):
        true = [value.sqrt() for value in self.vectors[x]]
        return true, largest(true) ** 3 * largest([1 / value for value in self.vectors[x]])

    def integrate(self, f, start, ends):
        basis = [acb_poly(fmpq_poly.legendre_p(k)) for k in range(self.count)]
        matrix = acb_mat([[p(u) for p in basis] for u in self.nodes])
        coefficients = matrix.solve(acb_mat([[value] for value in self.vectors[f]])).entries()
        integral = sum(c * p for c, p in zip(coefficients, basis, strict=True)).integral()
        integral += start.centre - integral(-1)
        size = abs(start.centre) + largest(self.vectors[f])
        tail, noise = sum(map(abs, coefficients[-2:])), size * arb((self.count, 7 - self.bits))
        for end, found_tail in (ends[:2], ends[2:]):
            assert end.holds(integral(1))
            assert end.error <= size * arb((1, 7 - self.bits))
            if self.bits < 1000:  # Beyond that, this tail is too large for a double.
                found = found_tail.centre.real / arb(2) ** (self.bits / 2)
                assert tail * 0.99 <= found <= 2 * tail + noise
        return [integral(u) for u in self.nodes], size


def largest(values):
    return max(abs(value).mid() for value in values)


def sum_of(pairs, count):
    true = [sum((x[j] * y[j] for x, y in pairs), acb(0)) for j in range(count)]
    return true, sum(largest(x) * largest(y) for x, y in pairs)


def check_summaries(values, summaries):
    """Each summary has a value in doubles, and in place of an error the bound for its quarter."""
    size, quarter = largest(values), len(values) // 4
    for j, (value, (rounded, bound)) in enumerate(zip(values, summaries, strict=True)):
        assert bound is None or abs(value) <= bound
        if 1e-250 < size < 1e250:
            assert abs(value - rounded) <= 1e-15 * size
            assert bound <= largest(values[j - j % quarter :][:quarter]) + 1e-11 * size


@pytest.fixture(params=RULES, ids=str)
def script(request):
    with precision(4 * request.param[0] + 1000):
        yield Script(*request.param)


def test_sums_of_products(arithmetic, script):
    random = script.random
    tops = [0, 0, 1, -1, 22, 23, 11, -40, 100, -300]
    pool = [script.line(script.number(top), script.number(top)) for top in tops]
    pool += [script.add("fill", Dyadic(0)), script.add("fill", Dyadic(0, 3, -1))]
    for count in [0, 1, 1, 1, 1, 2, 2, 3, 3, 20]:
        script.add("products", [tuple(random.choices(pool, k=2)) for _ in range(count)])
        factors = [script.number(random.choice(tops), [(1, 0)]), Dyadic(-3, 0, -1), Dyadic(0)]
        script.add("combine", [(random.choice(factors), random.choice(pool)) for _ in range(count)])
    script.add("combine", [(Dyadic(1), pool[0]), (Dyadic(-1), pool[0]), (Dyadic(1), pool[7])])
    script.add("combine", [(Dyadic(1), pool[0]), (Dyadic(-1), pool[0])])
    assert max(script.run(arithmetic)) < 30 + script.bits / 10


def test_many_products_of_the_largest_digits_stay_exact(arithmetic, script):
    digits = sum((2**22 - 1) << 23 * place for place in range(script.bits // 23 + 2))
    x = script.add("fill", Dyadic(digits, digits, -23 * (script.bits // 23 + 1)))
    script.add("products", [(x, x)] * 301)
    assert max(script.run(arithmetic)) < 30 + script.bits / 10


def test_inverses_and_roots(arithmetic, script):
    for top in [0, 22, 23, -30, 2000]:
        start = script.number(top, [(1, 0)])
        start = start._replace(re=abs(start.re))
        steep = start._replace(re=start.re * 1023, exponent=start.exponent - 10)
        for slope in [steep, script.number(top - 2), script.number(top + 4, [(0, 1)])]:
            x = script.line(start, slope)
            script.add("invert", x)
            script.add("root", x)
    assert max(script.run(arithmetic)) < 100 + script.bits / 5


@pytest.mark.parametrize("name", ["invert", "root"])
def test_values_that_vanish_give_an_infinite_error(arithmetic, name):
    [answers] = arithmetic([f"nodes 100 8 fill {Dyadic(0).text()} {name} 1 end"])
    assert answers[-2].error is None


def test_integrals(arithmetic, script):
    for top, start in [(0, 0), (22, 22), (-1, 30), (5, -60), (-500, 0), (11, None)]:
        line = script.line(script.number(-top + 3), script.number(-top, [(1, 0)]))
        script.add(
            "integrate",
            script.add("invert", line),
            Dyadic(0) if start is None else script.number(start),
        )
    script.add("integrate", script.add("fill", Dyadic(0)), script.number())
    script.add("integrate", script.add("fill", Dyadic(0, 1)), script.number())
    assert max(script.run(arithmetic)) < 200 + script.bits / 5


@pytest.mark.slow
@pytest.mark.parametrize(("bits", "count"), [(276, 64), (736, 144), (1500, 208)])
def test_a_long_rule_integrates_its_highest_degree_exactly(arithmetic, bits, count):
    """With x = (u + 1/4)·3/4, the integral of x^(N-1) is x^N / (3N/4)."""
    with precision(2 * bits):
        script = Script(bits, count)
        power = line = script.line(Dyadic(3, 0, -4), Dyadic(3, 0, -2))
        for digit in f"{count - 1:b}"[1:]:
            power = script.add("products", [(power, power)])
            power = script.add("products", [(power, line)]) if digit == "1" else power
        script.add("integrate", power, Dyadic(0))
        answers = script.answers(arithmetic)
        for u, found in zip(script.nodes, answers[-2 * count :: 2], strict=True):
            ends = [((x + 0.25) * 0.75) ** count / (0.75 * count) for x in (u, acb(-1))]
            assert abs(found.centre - ends[0] + ends[1]) < arb((1, 10 - bits))
